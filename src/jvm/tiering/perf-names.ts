// `--perf-map`: names for the code that came with the boot snapshot. Later code is named as it is installed.
import { forEachNamedCode, codeSpaceUsed } from '../../host/memory/code-space.ts';
import { nameCodeForPerf, perfMap } from '../../host/perf-map.ts';
import { Space } from '../../host/region.ts';
import { vm } from '../runtime/vm.ts';
import { allBaselineCode } from '../templates/baseline/code.ts';

export function startPerfMap(): void {
  const names = new Map(allBaselineCode().map((code) => [code.start, `baseline ${code.method}`]));
  forEachNamedCode((start, name) => names.set(start, `stub ${name}`));
  names.set(vm.interpreter.start, 'interpreter');
  const starts = [...names.keys()].sort((a, b) => a - b);
  starts.forEach((start, i) =>
    nameCodeForPerf(start, (starts[i + 1] ?? Space.Code + codeSpaceUsed()) - start, names.get(start)!),
  );
  nameCodeForPerf(Space.Sequences, Space.Metadata - Space.Sequences, 'interpreter sequences');
  perfMap.isOn = true;
}
