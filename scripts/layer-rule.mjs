// The layer rule, as an oxlint plugin: a file under src/ imports only from its own folder and from those below it.
import { dirname, relative, resolve } from 'node:path';
import { root } from './environment.mjs';

const GUESTS = ['jvm', 'minivm', 'scheme', 'j0', 'jit'];
/** From the top down. The package's entry points lie directly in src/, above them all. */
const LAYERS = [['cli', 'lab', 'embed'], GUESTS, ['heap'], ['compiler'], ['targets'], ['regalloc'], ['host']];
/** The only imports from one guest into another. */
const BORROWED = { j0: /^jvm\/classfile\//, scheme: /^minivm\/assembl/ };
const KNOW_NO_CPU = [...GUESTS, 'heap', 'compiler'];

const folderOf = (path) => (path.includes('/') ? path.split('/')[0] : '');
const depthOf = (folder) => LAYERS.findIndex((layer) => layer.includes(folder));

/** Says why `file`, a path from src/, may not import `specifier`, or returns undefined if it may. */
export function layerViolation(file, specifier) {
  const from = folderOf(file);
  if (from !== '' && depthOf(from) < 0) return `${from}/ has no place in the layers of scripts/layer-rule.mjs.`;
  if (/^koffi(\/|$)/.test(specifier)) return from === 'host' ? undefined : 'Only host/ imports koffi.';
  if (!specifier.startsWith('.')) return undefined;

  const target = relative('/src', resolve('/src', dirname(file), specifier));
  const to = folderOf(target);
  if (to === from || target === '../package.json') return undefined;
  if (to === '..') return 'src/ imports no code from outside itself.';
  if (depthOf(to) < depthOf(from)) return `Imports point down, and ${to || 'src'}/ is not below ${from}/.`;
  if (GUESTS.includes(from) && GUESTS.includes(to) && !BORROWED[from]?.test(target)) {
    return `The guest ${from}/ does not import from the guest ${to}/.`;
  }
  if (KNOW_NO_CPU.includes(from) && /^targets\/[^/]+\//.test(target)) {
    return `${from}/ knows no CPU: go through a file at the top of targets/.`;
  }
  return undefined;
}

function create(context) {
  const file = relative(resolve(root, 'src'), context.filename);
  if (file.startsWith('..')) return {};
  const check = (node) => {
    const message = typeof node?.value === 'string' && layerViolation(file, node.value);
    if (message) context.report({ node, message });
  };
  const checkSource = (node) => check(node.source);
  return {
    ImportDeclaration: checkSource,
    ImportExpression: checkSource,
    TSImportType: checkSource,
    ExportAllDeclaration: checkSource,
    ExportNamedDeclaration: checkSource,
    CallExpression(node) {
      if (node.callee.name === 'require') check(node.arguments[0]);
    },
  };
}

export default { meta: { name: 'conche' }, rules: { layers: { create } } };
