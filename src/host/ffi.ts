// Loads koffi. Its JavaScript wrapper takes a tenth of a short run to find the prebuilt library and adds nothing that we
// use, so look in the usual place first.
import type * as Koffi from 'koffi';
import { createRequire } from 'node:module';

function loadKoffi(): typeof Koffi {
  const here = import.meta.url.replace(/^file:\/\//, '');
  const library = `@koromix/koffi-linux-${process.arch}/linux_${process.arch}/koffi.node`;
  const addon = { exports: {} };
  try {
    process.dlopen(addon, `${here.slice(0, here.lastIndexOf('/'))}/../node_modules/${library}`);
    return addon.exports as typeof Koffi;
  } catch {
    return createRequire(import.meta.url)('koffi') as typeof Koffi;
  }
}

export const koffi: typeof Koffi = loadKoffi();
