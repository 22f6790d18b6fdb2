// `conche-lab explore`, and its page in headless Chromium.
import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { after, before, describe, test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { conche } from '../../scripts/environment.mjs';
import { jdk, run, runTool } from '../support/processes.ts';
import { freshFolder } from '../support/scratch.ts';

const executablePath = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);
const cwd = freshFolder();
const PANELS = ['source', 'ssa', 'flow', 'ranges', 'machine'];
const HOSTILE = '</script><img src=x onerror=alert(1)>';

const SOURCE = `public class Subject {
  static int scale(int x) { return x * 1021; }
  static int sum(int[] a) {
    int total = a.length; // ${HOSTILE}
    for (int i = 0; i < a.length; i++) total = scale(total) ^ a[i];
    return total;
  }
  static int large(int[] a, int x) {
    ${Array.from({ length: 250 }, (_, i) => `if ((x & 64) == 0) a[${i % 16}] += x; else x ^= a[x & 15] * ${i + 3}; x += x >> 3;`).join('\n')}
    return x;
  }
  public static void main(String[] args) {
    int[] a = new java.util.Random(1).ints(16).toArray();
    for (int i = 0; i < 500; i++) a[i & 15] += sum(a) + large(a, i * 0x9e3779b9);
  }
}`;

const explore = (...args) => run([`${conche}-lab`, 'explore', ...args], { cwd });
const JAVA = ['--', '--jit-threshold=100', '--optimize-only=Subject.(sum|large)', '-cp', '.', 'Subject'];

describe('the explorer', { skip: executablePath === undefined && 'there is no chromium on the PATH' }, () => {
  let browser;
  before(async () => {
    writeFileSync(join(cwd, 'Subject.java'), SOURCE);
    await runTool([jdk.javac, 'Subject.java'], cwd);
    browser = await chromium.launch({ executablePath });
  });
  after(() => browser?.close());

  async function open(method, program, check) {
    const { ending, stderr } = await explore('--method', method, '-o', 'page.html', ...program);
    assert.equal(ending, 'exit 0', stderr);
    const page = await browser.newPage();
    const surprises = [];
    page.on('pageerror', (error) => surprises.push(error));
    page.on('request', (request) => request.url().endsWith('page.html') || surprises.push(request.url()));
    await page.goto(pathToFileURL(join(cwd, 'page.html')).href);
    await check(page, async (panel) => (await page.locator(`#${panel} .lit`).allTextContents()).join('\n'));
    assert.deepEqual(surprises, []);
  }

  test('a click follows a value through every panel', () =>
    open('Subject.sum\\(\\[I\\)I$', JAVA, async (page, lit) => {
      await page
        .locator('#ssa .rows > div', { hasText: /mul\.i32 v\d+ 1021/ })
        .first()
        .locator('b')
        .first()
        .click();
      assert.match(await lit('source'), /return x \* 1021;[^]*imul/);
      assert.match(await lit('inlining'), /✓ @\d+ Subject\.scale\(I\)Ismaller than a call/);
      assert.match(await lit('flow'), /b\d+/);
      assert.match(await lit('machine'), /mul|0x3fd/);
      for (const column of await page.locator('.allocation').all()) {
        // The product is in the register that its instruction names.
        const [register] = (await column.locator('div.lit').first().getAttribute('title')).match(/\w+(?= = mul)/);
        assert.ok(
          (await column.locator('rect.lit').allTextContents()).some((title) => title.endsWith(` in ${register}`)),
        );
      }
      await page.locator('nav button', { hasText: 'hoist' }).click();
      assert.ok((await page.locator('#ssa .removed').count()) > 0);
      assert.ok((await page.locator('#source').textContent()).includes(HOSTILE));
      await page.keyboard.press('Escape');
      assert.equal(await page.locator('.lit').count(), 0);
    }));

  test('a method of 2,000 instructions is all there, and a click scrolls each panel to the value', () =>
    open('Subject.large', JAVA, async (page) => {
      assert.ok((await page.locator('#machine .rows > div').count()) > 2000);
      await page
        .locator('#machine .link', { hasText: /sar|asr/ })
        .last()
        .click();
      for (const panel of PANELS) {
        const frame = await page.locator(`#${panel} .body`).boundingBox();
        const boxes = await Promise.all((await page.locator(`#${panel} .lit`).all()).map((item) => item.boundingBox()));
        assert.ok(
          boxes.some(({ y, height }) => y + height > frame.y && y < frame.y + frame.height),
          panel,
        );
      }
    }));

  test('a Scheme procedure is shown with its source', () => {
    writeFileSync(
      join(cwd, 'p.scm'),
      '(define (count n acc)\n  (if (= n 0) acc (count (- n 1) (+ acc 3))))\n(display (count 9999 0))',
    );
    return open('count', ['--', '--jit=ahead', 'p.scm'], async (page, lit) => {
      await page.locator('#source .line', { hasText: '(+ acc 3)' }).first().click();
      for (const panel of PANELS) assert.notEqual(await lit(panel), '', panel);
    });
  });

  test('a pattern that matches nothing lists what was optimized', async () => {
    const { ending, stderr } = await explore('--method', 'nonesuch', ...JAVA);
    assert.equal(ending, 'exit 1');
    assert.match(stderr, /no optimized method matches nonesuch[^]*\n {2}Subject\.sum/);
  });
});
