// Real programs from Debian's packages. Each runs in a copy of its folder under inputs/, where the Java files at the top
// are a driver, which is compiled first.
import { readdirSync } from 'node:fs';

export interface Program {
  name: string;
  packages: string[];
  /** A function, since the files that it lists may not be installed. */
  classPath: () => string[];
  /** What follows the class path on the command line. */
  launch: string[];
  /** Commands that run first in the folder. A program of the JDK is named without its path. */
  setUp?: string[][];
  /** Files and folders that must come out the same. */
  outputs?: string[];
  /** What may differ in the standard output, such as times. */
  varies?: RegExp;
}

const SHARED = '/usr/share/java';
const KOTLIN = '/usr/share/kotlin/kotlinc';
const LIBRARIES = `/usr/lib/${process.arch === 'x64' ? 'x86_64' : 'aarch64'}-linux-gnu`;
const JNI_PATH = `-Djava.library.path=${LIBRARIES}/jni:${LIBRARIES}`;

const jars = (names: string) => () => names.split(' ').map((name) => `${SHARED}/${name}.jar`);
const jarsMatching = (pattern: RegExp) => () =>
  readdirSync(SHARED)
    .filter((file) => pattern.test(file))
    .map((file) => `${SHARED}/${file}`);

const MAKE_CERTIFICATE =
  'keytool -genkeypair -keyalg EC -dname CN=localhost -ext san=dns:localhost -keystore keys -storepass secret';
const PLUGINS = 'org.apache.maven.plugins';

export const PROGRAMS: Program[] = [
  {
    name: 'ant',
    packages: ['ant'],
    classPath: jars('ant ant-launcher'),
    launch: ['org.apache.tools.ant.Main'],
    outputs: ['out/classes', 'out/unpacked'],
    varies: /^Total time.*/gm,
  },
  {
    name: 'maven',
    packages: ['maven', ...['compiler', 'jar', 'resources'].map((plugin) => `libmaven-${plugin}-plugin-java`)],
    classPath: () => ['/usr/share/maven/boot/plexus-classworlds-2.x.jar'],
    // Maven writes in its repository, so it gets a folder of links to Debian's.
    setUp: [['cp', '-rs', '/usr/share/maven-repo', 'repository']],
    launch: [
      '-Dclassworlds.conf=/usr/share/maven/bin/m2.conf',
      '-Dmaven.home=/usr/share/maven',
      '-Dmaven.multiModuleProjectDirectory=.',
      ...'org.codehaus.plexus.classworlds.launcher.Launcher --offline --batch-mode -Dmaven.repo.local=repository'.split(
        ' ',
      ),
      `${PLUGINS}:maven-resources-plugin:2.6:resources`,
      `${PLUGINS}:maven-compiler-plugin:3.1:compile`,
      `${PLUGINS}:maven-jar-plugin:2.4:jar`,
    ],
    outputs: ['target/classes', 'target/shapes-1.0.jar'],
    varies: /(Total time|Finished at).*/g,
  },
  {
    name: 'jetty',
    packages: ['libjetty9-java'],
    classPath: jars(
      'servlet-api jetty9-server jetty9-servlet jetty9-security jetty9-http jetty9-io jetty9-util jetty9-util-ajax',
    ),
    setUp: [MAKE_CERTIFICATE.split(' ')],
    launch: ['Serve'],
  },
  {
    name: 'tomcat',
    packages: ['libtomcat10-embed-java', 'libeclipse-jdt-core-java', 'libjakarta-annotation-api-java'],
    classPath: jars(
      'tomcat10-embed-core tomcat10-embed-el tomcat10-embed-jasper jakarta-annotation-api eclipse-jdt-core',
    ),
    launch: ['Serve'],
  },
  {
    name: 'netty',
    packages: ['libnetty-java'],
    classPath: jars('netty-common netty-buffer netty-transport netty-resolver netty-codec'),
    launch: ['Echo'],
  },
  {
    name: 'kotlin',
    packages: ['kotlin'],
    classPath: () => [`${KOTLIN}/lib/kotlin-preloader.jar`],
    launch: [
      'org.jetbrains.kotlin.preloading.Preloader',
      '-cp',
      `${KOTLIN}/lib/kotlin-compiler.jar`,
      'org.jetbrains.kotlin.cli.jvm.K2JVMCompiler',
      '-kotlin-home',
      KOTLIN,
      '-d',
      'out',
      'expressions.kt',
    ],
    outputs: ['out'],
  },
  { name: 'hsqldb', packages: ['libhsqldb-java'], classPath: jars('hsqldb'), launch: ['Ledger'] },
  {
    name: 'sqlite',
    packages: ['libxerial-sqlite-jdbc-java'],
    classPath: jars('sqlite-jdbc'),
    launch: [JNI_PATH, 'Ledger'],
    outputs: ['ledger.db'],
  },
  {
    name: 'lucene',
    packages: ['liblucene8-java'],
    classPath: jarsMatching(/^lucene-(core|analyzers-common|queryparser)-8[\d.]*jar$/),
    launch: ['Search'],
  },
  {
    name: 'junit',
    packages: ['junit5'],
    classPath: jarsMatching(
      /^(junit-(jupiter-(api|engine|params)|platform-(commons|console|engine|launcher|reporting))|opentest4j|opentest4j-reporting-(events|schema)|apiguardian-api|picocli|univocity-parsers)\.jar$/,
    ),
    launch: [
      'org.junit.platform.console.ConsoleLauncher',
      '--disable-banner',
      '--disable-ansi-colors',
      '-c',
      'StackTest',
    ],
    varies: /after \d+ ms/g,
  },
  {
    name: 'jgit',
    packages: ['libjgit-java'],
    classPath: jars('org.eclipse.jgit javaewah jsch slf4j-api slf4j-nop'),
    launch: ['-Duser.home=.', 'History'],
  },
  {
    name: 'jna',
    packages: ['libjna-java', 'libzstd-jni-java'],
    classPath: jars('jna zstd-jni'),
    launch: [JNI_PATH, 'Foreign'],
  },
];
