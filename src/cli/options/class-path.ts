// Wildcards in a class path.
import { type Dir, opendirSync } from 'node:fs';
import { decodeArgument, nativePath } from '../../host/system/locale.ts';

/** In the folder's own order, as `java` has them, which decides between two jars that hold one class. */
function jarsIn(folder: string): string[] {
  let listing: Dir;
  try {
    listing = opendirSync(nativePath(folder || '.'), { encoding: 'latin1' });
  } catch {
    return [];
  }
  const jars: string[] = [];
  for (let entry = listing.readSync(); entry !== null; entry = listing.readSync()) {
    if (/^[^:]*\.(jar|JAR)$/.test(entry.name)) jars.push(folder + decodeArgument(Buffer.from(entry.name, 'latin1')));
  }
  listing.closeSync();
  return jars;
}

/** `dir/*` stands for the jars in the folder. */
export function expandWildcards(classPath: string): string {
  if (!classPath.includes('*')) return classPath;
  const expand = (entry: string): string[] => {
    const jars = entry === '*' || entry.endsWith('/*') ? jarsIn(entry.slice(0, -1)) : [];
    return jars.length === 0 ? [entry] : jars;
  };
  return classPath.split(':').flatMap(expand).join(':');
}
