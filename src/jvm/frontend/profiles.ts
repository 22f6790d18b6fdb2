// Reads what the interpreter and baseline code have counted at a site.
import { load32 } from '../../host/region.ts';
import { classOfRecord } from '../linking/class-record.ts';
import type { JavaClass } from '../linking/java-class.ts';
import { SAW_NULL, Site } from '../linking/records.ts';

export interface SeenClass {
  readonly type: JavaClass;
  /** Its share of the objects that the site saw. */
  readonly share: number;
}

export interface TypeProfile {
  /** At most two, the more frequent first. */
  readonly classes: readonly SeenClass[];
  /** Whether there were no others. */
  readonly isComplete: boolean;
  readonly sawNull: boolean;
}

export const NO_PROFILE: TypeProfile = { classes: [], isComplete: false, sawNull: true };

export function typeProfileAt(site: number): TypeProfile {
  const first = load32(site + Site.FirstClass);
  if (first === 0) return NO_PROFILE;
  const second = load32(site + Site.SecondClass);
  const firstCount = load32(site + Site.FirstCount);
  const secondCount = load32(site + Site.SecondCount);
  const others = load32(site + Site.OtherCount);
  const total = Math.max(1, firstCount + secondCount + (others % SAW_NULL));
  const classes = [{ type: classOfRecord(first), share: firstCount / total }];
  if (second !== 0) classes.push({ type: classOfRecord(second), share: secondCount / total });
  if (secondCount > firstCount) classes.reverse();
  return { classes, isComplete: others % SAW_NULL === 0, sawNull: others >= SAW_NULL };
}

/** The only class that the site saw, if there is one. */
export function soleClass(profile: TypeProfile): JavaClass | undefined {
  return profile.isComplete && profile.classes.length === 1 ? profile.classes[0].type : undefined;
}
