// How often generated code has exited to the host, by cause. Each exit costs microseconds, so the frequent ones matter.
import { FAULT_REQUEST } from '../../host/context.ts';
import type { JavaThread } from '../threads/java-thread.ts';
import { log } from './log.ts';
import { Request } from './requests.ts';
import { describeScope } from './stack-traces.ts';
import { walkScopes } from './stack-walk.ts';

export const exitCounts: Uint32Array = new Uint32Array(Request.Count);

function nameOf(request: number): string {
  return request === FAULT_REQUEST ? 'Fault' : Request[request];
}

/** For an exit that has just been served. */
export function logExit(thread: JavaThread, request: Request): void {
  let place = '';
  walkScopes(thread, (method, bci) => (place = describeScope({ method, bci })) !== '');
  log('exits', () => `${nameOf(request)} ${place}`);
}

export function exitsByCause(): Record<string, number> {
  return Object.fromEntries(
    [...exitCounts.entries()].filter(([, count]) => count > 0).map(([request, count]) => [nameOf(request), count]),
  );
}
