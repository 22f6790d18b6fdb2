// The enum rule, for oxlint: a `const enum` member is computed only from numbers and from enums of its own file.
// esbuild folds one file at a time. Any other member becomes a load at run time, or NaN, and tsc does not complain.

/** The names that an initializer begins its references with. */
function namesIn(node) {
  if (node === undefined || node === null) return [];
  if (node.type === 'Identifier') return [node.name];
  return [node.object, node.left, node.right, node.argument, node.expression].flatMap(namesIn);
}

function create(context) {
  const imported = new Set();
  const noteImport = (node) => imported.add(node.local.name);
  return {
    ImportSpecifier: noteImport,
    ImportNamespaceSpecifier: noteImport,
    TSEnumDeclaration(declaration) {
      const { members } = declaration.body;
      const isOwn = (name) => members.some(({ id }) => id.name === name);
      for (const node of declaration.const ? members : []) {
        const name = namesIn(node.initializer).find((used) => imported.has(used) && !isOwn(used));
        if (name)
          context.report({ node, message: `esbuild cannot fold ${name}, which is imported: write the number.` });
      }
    },
  };
}

export default { meta: { name: 'enums' }, rules: { foldable: { create } } };
