// Lets several bundles share one instance of a module, without the cost of loading each module by itself.
//
// A module belongs to the first bundle that imports it. In a later bundle it is replaced by a stub, which fetches each
// export from the owner. Tree shaking drops the fetches that are not used, so those that remain say what the owner must
// offer. An export is fetched once, so it must not be a `let`.
import { transform } from 'esbuild';
import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import { root } from './environment.mjs';

/** The minifier may write a number as `1e3`. */
const FETCH = /sharedExport\(\s*"([^"]+)",\s*([\de]+),\s*"([^"]+)"\s*\)/g;

/** The paths of the shared modules. A bundle names one by its index here, which is less to read at each start. */
const paths = [];

/** Numbers the modules in a fixed order, so that two builds of one source are alike. */
export function numberModules(more) {
  for (const path of more) if (!paths.includes(path)) paths.push(path);
}

/** Put before the code of a bundle that has stubs. */
export const SHARED_EXPORT = `const offers = {};
const sharedExport = (owner, id, name) => (offers[owner] ??= bundleNamed(owner).offer())[name + '$' + id];`;

async function stubFor(file, path, owner) {
  const source = readFileSync(file, 'utf8');
  const { code } = await transform(source, { loader: 'ts', format: 'esm' });
  // The members of these are compiled into their users.
  const enums = [...source.replace(/\/\*[^]*?\*\/|\/\/.*/g, '').matchAll(/^(?:export )?const enum (\w+) \{[^}]*\}/gm)];
  const names = (/^export \{([^}]*)\};\s*$(?![^])/m.exec(code)?.[1].match(/[\w$]+(?=,|\s*$)/g) ?? []).filter(
    (name) => !enums.some((declaration) => declaration[1] === name),
  );
  return [
    ...enums.map(([declaration]) => declaration),
    ...names.map(
      (name) => `export const ${name} = /* @__PURE__ */ sharedExport("${owner}", ${paths.indexOf(path)}, "${name}");`,
    ),
  ].join('\n');
}

/** An esbuild plugin. `owners` gives the bundle that each module, by its path from the root, belongs to. */
export function stubsFor(bundle, owners) {
  return {
    name: 'shared-modules',
    setup(builder) {
      builder.onLoad({ filter: /\.ts$/ }, async ({ path: file }) => {
        const path = relative(root, file);
        const owner = owners.get(path) ?? bundle;
        return owner === bundle ? undefined : { contents: await stubFor(file, path, owner), loader: 'ts' };
      });
    },
  };
}

/** The exports that a bundle's code fetches from others. */
export function fetchesIn(code) {
  // A long line may have been broken inside a string.
  return [...code.replaceAll('\\\n', '').matchAll(FETCH)].map(([, owner, id, name]) => ({
    owner,
    id: Number(id),
    name,
  }));
}

/** The source of an entry that has the exports of `entry`, and offers these too. */
export function entryOffering(entry, fetches) {
  const offered = new Map(fetches.map((fetch) => [`${fetch.name}$${fetch.id}`, fetch]));
  const imports = [...offered].map(([key, { id, name }]) => {
    const path = paths[id];
    if (new RegExp(`^export let ${name}\\b`, 'm').test(readFileSync(`${root}/${path}`, 'utf8'))) {
      throw new Error(`${path} exports ${name} with let, so another bundle cannot import it`);
    }
    return `import { ${name} as ${key} } from './${path}';`;
  });
  const offer = `export const offer = () => ({ ${[...offered.keys()]} });`;
  return [`export * from './${entry}';`, ...imports, offer].join('\n');
}
