import assert from 'node:assert/strict';
import { test } from 'node:test';
import { median } from '../../bench/averages.ts';
import { measure } from '../../bench/measure.ts';
import { summaryLines } from '../../bench/report.ts';

test('the median of an even number of runs lies between the middle two', () => {
  assert.deepEqual([median([10, 1, 2]), median([10, 1, 2, 4])], [2, 3]);
});

test('the means are geometric, and leave out a program that failed', () => {
  const figures = (seconds: number, peakBytes: number) => ({ seconds, peakBytes });
  const rows = [
    [figures(2, 1), figures(1, 2)],
    [figures(8, 1), figures(1, 8)],
    [undefined, figures(1, 1)],
  ];
  assert.match(summaryLines(rows).join('\n'), /2 of 3 programs\nwall time +4\.00x\npeak memory +0\.25x$/);
});

test('peak memory counts what the child touched', async () => {
  const script = 'Buffer.alloc(200 << 20, 1); setTimeout(() => console.log("ended"), 300)';
  const result = await measure([process.execPath, '-e', script], { cwd: '.', env: {}, timeout: 60_000 });
  assert.deepEqual([result.ending, result.stdout], ['exit 0', 'ended\n']);
  assert.ok(result.peakBytes > 200 << 20 && result.peakBytes < 400 << 20, `${result.peakBytes} bytes`);
});
