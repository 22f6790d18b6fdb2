// Makes elements, and knows which stand for which nodes. All text goes in as text, never as markup.

export function html(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const element = document.createElement(tag);
  if (className !== '') element.className = className;
  for (const child of children) element.append(child);
  return element;
}

export function svg(
  tag: string,
  attributes: Record<string, string | number>,
  ...children: (Node | string)[]
): SVGElement {
  const element = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  for (const child of children) element.append(child);
  return element;
}

export function bodyOf(panel: string): HTMLElement {
  return document.querySelector(`#${panel} > .body`)!;
}

/** The nodes that an element lights up for, and those that a click on it selects. */
export const meanings = new WeakMap<Element, { nodes: readonly number[]; selects: readonly number[] }>();

export function standFor<Made extends Element>(nodes: readonly number[], element: Made, selects = nodes): Made {
  if (nodes.length === 0 || nodes[0] < 0) return element;
  element.classList.add('link');
  meanings.set(element, { nodes, selects });
  return element;
}

/** Lights up a panel's elements, and brings the first into view unless one can be seen already. */
export function highlight(panel: HTMLElement, selected: ReadonlySet<number>): void {
  const lit = [...panel.querySelectorAll('.link')].filter((element) =>
    element.classList.toggle(
      'lit',
      meanings.get(element)!.nodes.some((node) => selected.has(node)),
    ),
  );
  reveal(
    panel,
    lit.some((element) => element.tagName === 'DIV') ? lit.filter((element) => element.tagName === 'DIV') : lit,
  );
}

export function reveal(panel: HTMLElement, elements: readonly Element[]): void {
  const frame = panel.getBoundingClientRect();
  const isSeen = (element: Element): boolean => {
    const { top, bottom } = element.getBoundingClientRect();
    return bottom > frame.top + 40 && top < frame.bottom - 10;
  };
  if (elements.length === 0 || elements.some(isSeen)) return;
  const { top, left } = elements[0].getBoundingClientRect();
  const sideways = elements[0] instanceof SVGElement ? left - frame.left - frame.width / 2 : 0;
  panel.scrollBy(sideways, top - frame.top - frame.height / 3);
}
