// What Java 2D needs in order to make a `Graphics2D` for an image. Without the JDK's native drawing loops it uses the
// general ones, which are written in Java and reach the pixels through the image's raster.
import { bootClass } from '../../linking/class-loading.ts';
import { initialize } from '../../linking/initialization.ts';
import { callStatic, construct } from '../../runtime/calls.ts';
import type { Routine } from '../../runtime/exceptions.ts';
import { STATIC, namedField } from '../../runtime/fields.ts';
import { newReferenceArray } from '../../runtime/objects.ts';
import { type NativeTable, nothingToDo } from '../native.ts';

const LOOPS = 'sun/java2d/loops';
const SURFACE = `${LOOPS}/SurfaceType`;
const COMPOSITE = `${LOOPS}/CompositeType`;

/**
 * The general loops for blending are all made from this one, so it must exist even if nothing blends. It is not built,
 * and throws `UnsatisfiedLinkError` when it is run.
 */
function* registerNativeLoops(): Routine<void> {
  for (const name of [SURFACE, COMPOSITE]) yield* initialize(bootClass(name));
  const pixels = namedField(SURFACE, 'IntArgb').getRef(STATIC);
  const blending = namedField(COMPOSITE, 'AnyAlpha').getRef(STATIC);
  const descriptor = `(JL${SURFACE};L${COMPOSITE};L${SURFACE};)V`;
  const loop = yield* construct(`${LOOPS}/MaskBlit`, descriptor, 0n, pixels, blending, pixels);
  const loops = newReferenceArray(`${LOOPS}/GraphicsPrimitive`, [loop]);
  yield* callStatic(`${LOOPS}/GraphicsPrimitiveMgr`, 'register', undefined, loops);
}

export const graphicsNatives: NativeTable = {
  [`${LOOPS}/GraphicsPrimitiveMgr`]: { registerNativeLoops },
  // This tells the native loops where the pixels are.
  'sun/awt/image/BufImgSurfaceData': { initRaster: nothingToDo },
  // A yes only selects quicker native loops.
  'sun/java2d/SurfaceData': { isOpaqueGray: () => false },
};
