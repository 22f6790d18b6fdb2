// SHA-256, from the OpenSSL in Node. Where Node exports it, a direct call is quicker than node:crypto.
import { cFunction } from '../libc.ts';
import { createRequire } from 'node:module';

const begin = cFunction('int SHA256_Init(void *)');
const update = cFunction('int SHA256_Update(void *, void *, size_t)');
const finish = cFunction('int SHA256_Final(void *, void *)');
const context = Buffer.allocUnsafeSlow(128);
const digest = Buffer.allocUnsafeSlow(32);
let isExported = true;

/** In base 64. */
export function sha256(bytes: Uint8Array): string {
  try {
    if (isExported && begin(context) && update(context, bytes, bytes.length) && finish(digest, context))
      return digest.toString('base64');
  } catch {
    isExported = false;
  }
  const { createHash } = createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
  return createHash('sha256').update(bytes).digest('base64');
}
