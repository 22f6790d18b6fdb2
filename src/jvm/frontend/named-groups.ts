// The groups of classes that the present compilation has looked at. Its code goes when any of them is unloaded.
// Every class or method that it meets comes by way of a view, or is kept alive by one that did.
import { Views } from '../../host/memory/region-list.ts';
import { JavaClass } from '../linking/java-class.ts';
import { JavaMethod } from '../linking/members.ts';

/** By address. */
export const namedGroups = new Set<number>();
let searchDepth = 0;

function noteUse(view: object): void {
  const type = view instanceof JavaMethod ? view.owner : view;
  if (searchDepth === 0 && type instanceof JavaClass && type.group.isUnloadable) namedGroups.add(type.group.address);
}

export class NotingViews<View extends object> extends Views<View> {
  override get(id: number): View {
    const view = super.get(id);
    noteUse(view);
    return view;
  }
}

/** Running code keeps its groups alive, so of all that a search passes over, only what it finds is noted. */
export function searchFor(search: () => JavaMethod | undefined): JavaMethod | undefined {
  let found: JavaMethod | undefined;
  searchDepth++;
  try {
    found = search();
  } finally {
    searchDepth--;
  }
  if (found !== undefined) noteUse(found);
  return found;
}
