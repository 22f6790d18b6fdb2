// Parts of the VM that a short run does not need. Each is a bundle of its own, named in scripts/build.mjs, which shares
// the modules of the main bundle and so their state. Import a part's entry with `import type` only.

/** `loadBundle` puts this in each bundle's scope. */
declare const bundleNamed: (name: string) => unknown;

/** The exports of the part's entry. The first call loads it. */
export function loadPart<Exports>(name: string): Exports {
  return bundleNamed(name) as Exports;
}
