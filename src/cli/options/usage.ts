// The text of `conche --help` and of `conche -X`.

export const USAGE = `Usage: conche [options] <main class> [arguments]
       conche [options] -jar <jar file> [arguments]
       conche [options] -m <module>[/<main class>] [arguments]
       conche [options] <source file> [arguments]
       conche [options] <x.scm, x.asm or x.j0>

Options of java:
  -cp, -classpath, --class-path <path>     folders and jars, with : between them; dir/* is the jars in dir
  -p, --module-path <path>                 folders of modules; also --upgrade-module-path
  --add-modules, --limit-modules, --add-exports, --add-opens, --add-reads, --patch-module
                                           change the module graph
  --enable-native-access <modules>         let these modules call restricted methods
  --list-modules, -d, --describe-module <module>, --validate-modules
                                           answer, and exit
  --show-module-resolution                 show how the modules were resolved
  --dry-run                                load the main class, and do not run it
  --source <version>                       run the next argument as a source file
  --enable-preview                         allow the preview features of the JDK's release
  -D<name>=<value>                         set a system property
  -ea[:<scope>], -da[:<scope>], -esa, -dsa turn assertions on or off
  -verbose:class, -verbose:gc              print a line for each class, or for each collection
  -Xmx<size>, -Xms<size>, -Xss<size>       the largest heap, the first heap, a thread's stack
  @<file>, --disable-@files                read more arguments from a file, or stop doing so
  -version, --version, -showversion, --show-version, -h, --help
  -X, --help-extra                         list the -X and -XX options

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

export const EXTRA_USAGE = `  -Xint, -Xmixed                           only interpret, or compile too
  -Xcomp                                   the same as --jit=ahead
  -Xbatch                                  wait for the optimizer
  -Xmx<size>, -Xms<size>, -Xss<size>       the largest heap, the first heap, a thread's stack
  -Xverify:remote|all|none, -noverify      verify all classes but the JDK's, all, or none
  -Xbootclasspath/a:<path>                 more folders and jars for the boot loader
  -XshowSettings[:<category>]              print the settings, such as vm, properties or locale
  -Xdiag                                   show stack traces with the launcher's errors
  -Xrs                                     leave SIGINT, SIGTERM, SIGHUP and SIGQUIT to the system
  --illegal-native-access=<mode>, --sun-misc-unsafe-memory-access=<mode>
                                           as on the JDKs that have them
  --finalization=enabled|disabled          whether finalizers run

  -XX:MaxHeapSize, InitialHeapSize, MaxRAM, MaxDirectMemorySize=<size>
  -XX:MaxRAMPercentage, InitialRAMPercentage, MaxRAMFraction, ThreadStackSize, ActiveProcessorCount=<number>
  -XX:TieredStopAtLevel=0                  the same as -Xint; other levels are ignored
  -XX:+ExitOnOutOfMemoryError, +CrashOnOutOfMemoryError, +DisableExplicitGC, -ShowCodeDetailsInExceptionMessages
  -XX:VMOptionsFile=<file>                 read more of these from a file
  -XX:+IgnoreUnrecognizedVMOptions         do not refuse options that HotSpot would not know

HotSpot's other -XX flags are accepted and ignored, as are -Xmn, -Xlog, -Xshare, -Xcheck:jni, -server and the like.`;
