// The parts of the launcher that most command lines do not need.
export { readArgumentFile, readLauncherVariable, readVmOptionsFile, readVmVariable } from './argument-sources.ts';
export { readHotSpotOption, warn } from './hotspot-options.ts';
export { EXTRA_USAGE, USAGE } from './usage.ts';
