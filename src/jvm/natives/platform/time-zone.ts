// java.util.TimeZone: the name of the system's time zone.
import { readdirSync } from 'node:fs';
import { cFunction } from '../../../host/libc.ts';
import { FileType, linkTarget, status } from '../../../host/system/files.ts';
import { encodeCString } from '../../../host/system/locale.ts';
import { readSystemFile } from '../../../host/system/processes.ts';
import { newString } from '../../runtime/strings.ts';
import type { NativeTable } from '../native.ts';

const LOCAL_TIME = '/etc/localtime';
const ZONES = '/usr/share/zoneinfo';
const NOT_ZONES = ['localtime', 'posixrules', 'ROC'];

function linkedZone(): string | undefined {
  return /zoneinfo\/+(.+)/.exec(linkTarget(encodeCString(LOCAL_TIME))?.toString() ?? '')?.[1];
}

function declaredZone(): string | undefined {
  return readSystemFile('/etc/timezone')?.toString().split('\n')[0];
}

/** /etc/localtime may be a copy of a zone's file. */
function copiedZone(): string | undefined {
  const rules = readSystemFile(LOCAL_TIME);
  if (rules === undefined || !status.load(encodeCString(ZONES)) || status.type !== FileType.Directory) return undefined;
  const names = ['UTC', 'GMT', ...readdirSync(ZONES, { recursive: true, encoding: 'utf8' })];
  return names.find((name) => !NOT_ZONES.includes(name) && readSystemFile(`${ZONES}/${name}`)?.equals(rules));
}

function systemZone(): string | null {
  const zone = process.env.TZ || linkedZone() || declaredZone() || copiedZone();
  return zone?.replace(/^:?(posix\/)?/, '') ?? null;
}

const time = cFunction('int64_t time(void *)');
const localtime = cFunction('int64_t localtime_r(void *, void *)');

const enum BrokenDownTime {
  SecondsEastOfGreenwich = 40,
  Size = 56,
}

/** For a zone whose name Java does not know, such as the rule `CET-1CEST`. */
function offsetZone(): string {
  const [seconds, local] = [Buffer.alloc(8), Buffer.alloc(BrokenDownTime.Size)];
  time(seconds);
  localtime(seconds, local);
  const east = Math.trunc(local.readInt32LE(BrokenDownTime.SecondsEastOfGreenwich) / 60);
  if (east === 0) return 'GMT';
  const parts = [Math.floor(Math.abs(east) / 60), Math.abs(east) % 60];
  return `GMT${east < 0 ? '-' : '+'}${parts.map((part) => String(part).padStart(2, '0')).join(':')}`;
}

export const timeZoneNatives: NativeTable = {
  'java/util/TimeZone': {
    getSystemTimeZoneID: () => newString(systemZone()),
    getSystemGMTOffsetID: () => newString(offsetZone()),
  },
};
