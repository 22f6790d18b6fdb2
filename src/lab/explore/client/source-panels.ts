// The source with its bytecode, and the inlining tree.
import type { Compilation } from '../model.ts';
import { bodyOf, html, standFor } from './elements.ts';

/** The nodes of each unit by position, and of each call. */
function groupNodes({ origins, calls, units }: Compilation): { byUnit: Map<number, number[]>[]; byCall: number[][] } {
  const byUnit = units.map(() => new Map<number, number[]>());
  const byCall = calls.map((): number[] => []);
  origins.forEach((origin, node) => {
    if (origin === null) return;
    const [call, position] = origin;
    const positions = byUnit[calls[call].unit];
    if (!positions.has(position)) positions.set(position, []);
    positions.get(position)!.push(node);
    byCall[call].push(node);
  });
  calls.forEach(({ caller, position, unit }, call) => {
    if (unit < 0) byCall[call] = byCall[caller].filter((node) => origins[node]![1] === position);
  });
  return { byUnit, byCall };
}

/** `exists` tells the nodes that some pass has from those that were folded as they were made. */
export function showSourceAndInlining(compilation: Compilation, exists: (node: number) => boolean): void {
  const { byUnit, byCall } = groupNodes({
    ...compilation,
    origins: compilation.origins.map((origin, node) => (exists(node) ? origin : null)),
  });
  const units = compilation.units.map(({ name, instructions, source }, unit) => {
    const rows = [html('div', 'heading', name)];
    let lineNodes: number[] = [];
    instructions.forEach(({ position, text, line }, i) => {
      if (line >= 0 && line !== instructions[i - 1]?.line) {
        const end = instructions.findIndex((other, j) => j > i && other.line !== line);
        lineNodes = instructions
          .slice(i, end < 0 ? undefined : end)
          .flatMap((own) => byUnit[unit].get(own.position) ?? []);
        rows.push(standFor(lineNodes, html('div', 'line', html('i', '', String(line)), source[line] ?? '')));
      }
      rows.push(
        standFor(byUnit[unit].get(position) ?? [], html('div', 'bytecode', html('i', '', String(position)), text)),
      );
    });
    return html('div', 'rows', ...rows);
  });
  bodyOf('source').replaceChildren(...units);

  const depths: number[] = [];
  const tree = compilation.calls.map(({ caller, position, name, reason, unit }, call) => {
    depths.push(caller < 0 ? 0 : depths[caller] + 1);
    const title =
      caller < 0 ? name : `${unit < 0 ? '✗' : '✓'} @${position} ${name.replace(/^[\w.]*\.(?=[^.]*\.[^.]*\()/, '')}`;
    const row = html('div', unit < 0 ? 'called' : 'inlined', title, html('small', '', reason));
    row.title = name;
    row.style.paddingLeft = `${0.5 + depths[call]}em`;
    return standFor(caller < 0 ? [] : byCall[call], row);
  });
  bodyOf('inlining').replaceChildren(html('div', 'rows', ...tree));
}
