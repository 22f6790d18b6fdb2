// Which parts of the class library the snapshot prepares. A class that this JDK lacks is passed over.

function classesIn(packages: Readonly<Record<string, string>>): string[] {
  return Object.entries(packages).flatMap(([name, classes]) =>
    classes.split(/\s+/).map((simple) => `${name}/${simple}`),
  );
}

/** Their initializers compute constants, or read only what the snapshot's key holds. */
export const CLASSES_WITH_PURE_INITIALIZERS: readonly string[] = classesIn({
  'java/lang': `Boolean Byte Short Long Float Double Void Math StrictMath Byte$ByteCache Short$ShortCache Long$LongCache
    Character$CharacterCache CharacterData00 StringUTF16 StringCoding ClassValue Shutdown Package Enum StackTraceElement`,
  'java/lang/invoke': 'VarHandle VarHandles VarHandleGuards MethodHandleImpl MutableCallSite ConstantCallSite',
  'java/lang/runtime': 'ObjectMethods',
  'java/math': 'BigInteger BigDecimal MathContext RoundingMode',
  'java/nio': 'ByteOrder CharBuffer HeapCharBuffer',
  'java/nio/charset': 'StandardCharsets CoderResult',
  'java/nio/file': 'Files StandardOpenOption LinkOption',
  'java/io': 'BufferedReader BufferedWriter RandomAccessFile',
  'java/security': 'BasicPermissionCollection Permissions ProtectionDomain CodeSource',
  'java/util': 'Optional OptionalInt OptionalLong EnumMap IdentityHashMap TreeMap BitSet Formatter Spliterators Random',
  'java/util/concurrent': 'TimeUnit CopyOnWriteArrayList ConcurrentLinkedQueue ConcurrentLinkedDeque FutureTask',
  'java/util/concurrent/atomic': 'AtomicBoolean AtomicReference AtomicReferenceArray',
  'java/util/regex': 'Pattern Pattern$Qtype ASCII',
  'java/util/stream': 'StreamOpFlag StreamShape Collector$Characteristics Nodes',
  'jdk/internal/math': 'FloatingDecimal FDBigInteger',
  'jdk/internal/misc': 'Blocker MethodFinder',
  'sun/launcher': 'LauncherHelper',
  'sun/nio/fs': 'DefaultFileSystemProvider',
});

export const CLASSES_WITH_COMMON_LAMBDAS: readonly string[] = classesIn({
  'java/util': 'Comparator Map$Entry',
  'java/util/function': 'Function Predicate UnaryOperator BinaryOperator',
  'java/util/regex': 'Pattern Pattern$CharPredicate Pattern$BmpCharPredicate CharPredicates',
  'java/util/stream': `Collectors ReferencePipeline IntPipeline LongPipeline FindOps$FindSink$OfRef MatchOps ReduceOps`,
});

/** Every method of these, and of the classes nested in them, gets baseline code. */
export const HOT_CLASSES: ReadonlySet<string> = new Set(
  classesIn({
    'java/lang': `Object String StringLatin1 AbstractStringBuilder StringBuilder StringConcatHelper Integer Long Math
      CharacterDataLatin1 Enum ThreadLocal`,
    'java/util': 'Objects ArrayList HashMap HashSet LinkedHashMap ArrayDeque AbstractCollection',
    'java/io': 'BufferedInputStream BufferedWriter DataInputStream ByteArrayOutputStream',
    'java/util/zip': 'ZipUtils ZipCoder',
    'jdk/internal/util': 'Preconditions ArraysSupport',
  }),
);

/** Their initializers read clocks, seeds or the environment. A snapshot in which one has run is not kept. */
export const CLASSES_TIED_TO_A_PROCESS: readonly string[] = classesIn({
  'java/lang': 'ProcessEnvironment ProcessHandleImpl Math$RandomNumberGeneratorHolder',
  'java/net': 'InetAddress',
  'java/security': 'SecureRandom',
  'java/util': 'TimeZone SplittableRandom',
  'java/util/concurrent': 'ThreadLocalRandom ForkJoinPool',
  'sun/nio/ch': 'NativeThread',
});
