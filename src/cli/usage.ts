// The text of `conche --help`.

export const USAGE = `Usage: conche [options] <main class> [arguments]
       conche [options] -jar <jar file> [arguments]
       conche [options] -m <module>[/<main class>] [arguments]
       conche [options] <source file> [arguments]
       conche [options] <x.scm, x.asm or x.j0>

Options of java:
  -cp, -classpath, --class-path <path>     -p, --module-path <path>
  --add-modules, --add-exports, --add-opens, --add-reads, --patch-module,
  --limit-modules, --upgrade-module-path   --source <version>
  -D<name>=<value>                         -ea[:<scope>], -da[:<scope>], -esa, -dsa
  -Xmx<size>, -Xms<size>, -Xss<size>       -Xint, -Xbatch
  -version, --version, -showversion, --show-version, -h, --help

Options of Conche:
  --tier=interpreter|baseline|optimizing   the highest tier to use
  --jit=hotspot|ahead                      compile what gets hot, or each method before it first runs
  --jit-threshold=<calls>                  calls before a method moves up a tier
  --dispatch=switch|direct|inline          how the interpreter reaches the next instruction
  --inline=depth-first|knapsack|breadth-first|off
                                           the inlining heuristic
  --gc=generational|copying|mark-sweep     the garbage collector
  --layout=traditional|bidirectional       reference fields after an object's header, or before it
  --regalloc=<name>[:<setting>=<value>]... the register allocator; conche-lab allocators lists them
  --regalloc=<file>                        an allocator of your own
  --save-corpus=<file>                     save the allocator's input for conche-lab compare
  --cache=boot|off                         start from the boot snapshot, or boot afresh
  --stats=<file>                           write counters as JSON at exit

For finding faults (<methods> is a regular expression over names like java.lang.String.length()I):
  --verify-ir                              check every pass and allocation; a compiler fault is fatal
  --stress=gc,deopt,osr                    collect, deoptimize or replace frames far more often than needed
  --disable=<optimization>,...             leave out passes or other optimizations; a wrong name lists them
  --compile-only=<methods>                 leave other methods in the interpreter
  --optimize-only=<methods>                leave other methods in baseline code
  --optimize-limit=<count>                 stop optimizing after this many compilations
  --perf-map                               give perf the names of generated code
  --print-code=<methods>, --print-ir=<methods>
  --log=classes,compiles,deopts,exceptions,exits,gc,internal`;
