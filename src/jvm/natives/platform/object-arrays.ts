// Arrays whose elements are made by running Java code.
import type { Handle } from '../../../heap/roots.ts';
import { type Routine, keep } from '../../runtime/exceptions.ts';
import { newReferenceArray } from '../../runtime/objects.ts';

/** Makes an array of what `create` gives for each item. */
export function* newArrayOf<Item>(
  className: string,
  items: readonly Item[],
  create: (item: Item) => Routine<Handle>,
): Routine<Handle> {
  const elements: Handle[] = [];
  for (const item of items) elements.push(yield* create(item));
  return keep(
    newReferenceArray(
      className,
      elements.map(({ ref }) => ref),
    ),
  );
}
