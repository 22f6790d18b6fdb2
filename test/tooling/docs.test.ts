// The manual must name only what exists: pages, headings, files, npm scripts and options.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { root } from '../../scripts/environment.mjs';
import { EXTRA_USAGE, USAGE } from '../../src/cli/options/usage.ts';

const SOURCE_FOLDERS = ['.ci', 'bench', 'bin', 'docs', 'examples', 'scripts', 'src', 'test'];
const SOURCE_FILE = /\.(ts|mjs|js|java|scm|asm|j0|md)$/;
/** Files of the JDK and of the build, and names that stand for the reader's own files. */
const NOT_OURS = /^(dist\/|explorer\.js$|lib\/|conf\/|bin\/java$|src\/main\/java$|(mine|x|Main|Name)\.)/;

const read = (path: string) => readFileSync(join(root, path), 'utf8');
const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]);
const withoutListings = (text: string) => text.replace(/^```[^]*?^```/gm, '');

const tree = SOURCE_FOLDERS.flatMap((folder) => [
  folder,
  ...readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' }).map((path) => join(folder, path)),
]);
const pages = ['README.md', ...tree.filter((path) => path.startsWith('docs/') && path.endsWith('.md'))];

function assertNoFaults(faultsOf: (text: string, page: string) => string[]) {
  assert.deepEqual(
    pages.flatMap((page) => faultsOf(read(page), page).map((fault) => `${page}: ${fault}`)),
    [],
  );
}

const linksIn = (text: string) =>
  matches(withoutListings(text).replace(/`[^`]*`/g, ''), /\]\(([^)\s]+)\)/g).filter((link) => !/^\w+:/.test(link));

/** As GitHub makes them. */
const anchorsIn = (text: string) =>
  matches(withoutListings(text), /^#+ (.*)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every relative link leads to a file, and to a heading if it names one', () => {
  assertNoFaults((text, page) =>
    linksIn(text).filter((link) => {
      const [file, anchor] = link.split('#');
      const target = file === '' ? page : join(dirname(page), file);
      return !existsSync(join(root, target)) || (anchor !== undefined && !anchorsIn(read(target)).includes(anchor));
    }),
  );
});

test('the README links to every page', () => {
  const linked = linksIn(read('README.md'));
  assert.deepEqual(
    pages.filter((page) => page !== 'README.md' && !linked.includes(page)),
    [],
  );
});

test('every path that a page names exists', () => {
  const isRooted = (word: string) => SOURCE_FOLDERS.some((folder) => word.startsWith(`${folder}/`));
  const isPlain = (word: string) => /^[\w.][\w./-]*$/.test(word) && !NOT_OURS.test(word);
  // Prose may leave out the folders that its context gives. A listing also has files of the reader's own.
  const pathsIn = (text: string) => [
    ...matches(withoutListings(text), /`([^`]*)`/g).filter((word) => SOURCE_FILE.test(word) || word.endsWith('/')),
    ...text.split(/[\s`]+/).filter(isRooted),
  ];
  const exists = (name: string) => tree.some((path) => `/${path}`.endsWith(`/${name.replace(/\/$/, '')}`));
  assertNoFaults((text) => pathsIn(text).filter((name) => isPlain(name) && !exists(name)));
});

test('the pages name each npm script that tests or measures, and no script that is missing', () => {
  const scripts = Object.keys(JSON.parse(read('package.json')).scripts);
  const namedIn = (text: string) => matches(text, /npm run ([\w:]+)/g);
  assertNoFaults((text) => namedIn(text).filter((name) => !scripts.includes(name)));
  const listed = namedIn(read('docs/testing.md'));
  assert.deepEqual(
    scripts.filter((name) => /^(test:|bench|fuzz)/.test(name) && !listed.includes(name)),
    [],
  );
});

test("the help, the manual and the parser agree on the command's options", () => {
  const optionsIn = (text: string) => matches(text, /(?<![\w-])(--[a-z][\w@-]*)/g);
  const missing = (options: string[], from: string[]) => options.filter((option) => !from.includes(option));
  const help = optionsIn(USAGE + EXTRA_USAGE);
  const parsers = ['command-line', 'hotspot-options', 'vm-flags', 'vm-options'].map((name) =>
    optionsIn(read(`src/cli/options/${name}.ts`)),
  );
  assert.deepEqual(missing(help, optionsIn(read('docs/options.md') + read('docs/launcher.md'))), []);
  assert.deepEqual(missing([...help, ...optionsIn(read('docs/options.md'))], parsers.flat()), []);
  assert.deepEqual(missing(optionsIn(read('src/cli/options/vm-flags.ts')), help), []);
});
