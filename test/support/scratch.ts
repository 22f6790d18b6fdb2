// Temporary folders, which are removed when the process ends.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const scratch = mkdtempSync(join(tmpdir(), 'conche-test-'));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export const freshFolder = () => mkdtempSync(join(scratch, 'run-'));
