// Puts what it takes to run Conche as an AArch64 program on another processor into build/arm64: Debian's Node with its
// libraries, and koffi's library from npm. It installs nothing on the machine, and does nothing once they are there.
import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { root, stop } from './environment.mjs';

/** Debian 13, the first to have Node 20. */
const SUITE = 'trixie';
const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

const folder = join(root, 'build/arm64');

function run(cwd, program, ...args) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, encoding: 'utf8' });
  if (status !== 0) stop(`Setting up AArch64 failed in ${program}: ${error?.message ?? stderr}`);
  return stdout.trim();
}

/** An interrupted run leaves only a draft, which the next one replaces. */
function makeFolder(place, fill) {
  const draft = `${place}.new`;
  for (const stale of [place, draft]) rmSync(stale, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  fill(draft);
  renameSync(draft, place);
}

function versionIn(place) {
  const manifest = join(place, 'package.json');
  return existsSync(manifest) ? JSON.parse(readFileSync(manifest, 'utf8')).version : undefined;
}

function unpackKoffi() {
  const [name, version] = ['@koromix/koffi-linux-arm64', versionIn(join(root, 'node_modules/koffi'))];
  const place = join(folder, 'node_modules', name);
  if (versionIn(place) === version) return;
  makeFolder(place, (draft) => {
    const archive = run(draft, 'npm', 'pack', '--silent', `${name}@${version}`);
    run(draft, 'tar', '-xzf', archive, '--strip-components=1');
    rmSync(join(draft, archive));
  });
}

function debianMirror() {
  const sources = run(root, 'apt-get', 'indextargets', '--no-release-info', '--format', '$(REPO_URI)').split('\n');
  const mirror = process.env.DEBIAN_MIRROR ?? sources.find((uri) => /\/debian(\.list)?\/$/.test(uri));
  return mirror ?? stop("None of apt's sources is Debian's: set DEBIAN_MIRROR to a mirror's address.");
}

/** Through an apt whose whole state is in `state`, and which takes nothing to be installed. Returns the packages' paths. */
function downloadNode(state) {
  const [sources, status, lists, archives] = ['sources.list', 'status', 'lists', 'archives'].map((name) =>
    join(state, name),
  );
  for (const place of [lists, archives]) mkdirSync(join(place, 'partial'), { recursive: true });
  writeFileSync(sources, `deb [signed-by=${KEYRING}] ${debianMirror()} ${SUITE} main\n`);
  writeFileSync(status, '');
  const options = Object.entries({
    'Dir::Etc::SourceList': sources,
    'Dir::Etc::SourceParts': '-',
    'Dir::State': state,
    'Dir::State::Status': status,
    'Dir::Cache': state,
    'APT::Architecture': 'arm64',
    'APT::Architectures': 'arm64',
    'Acquire::Languages': 'none',
    'Acquire::Retries': 3,
  }).flatMap(([name, value]) => ['-o', `${name}=${value}`]);
  run(state, 'apt-get', ...options, 'update', '--error-on=any');
  run(state, 'apt-get', ...options, 'install', '--yes', '--download-only', '--no-install-recommends', 'nodejs');
  return readdirSync(archives).flatMap((name) => (name.endsWith('.deb') ? [join(archives, name)] : []));
}

function unpackNode() {
  const place = join(folder, 'debian');
  if (existsSync(place)) return;
  makeFolder(place, (draft) => {
    const state = join(draft, 'apt');
    for (const archive of downloadNode(state)) run(draft, 'dpkg-deb', '--extract', archive, draft);
    rmSync(state, { recursive: true });
    symlinkSync('usr/lib', join(draft, 'lib'));
  });
}

if (spawnSync('qemu-aarch64', ['--version']).error || !existsSync(KEYRING))
  stop('Emulating AArch64 needs: apt-get install qemu-user debian-archive-keyring');
unpackNode();
unpackKoffi();
