// Queries the H2 database through JDBC. On Debian, libh2-java has the jar.
//
//   npx tsx examples/h2-database.ts [path/to/h2.jar]
import { JavaException, type JavaObject, startJava } from 'conche';

const java = await startJava({ classPath: process.argv[2] ?? '/usr/share/java/h2.jar', options: ['-Xmx256m'] });

// What may take long is called through `java.async`, so the event loop goes on turning.
const DriverManager = java.type('java.sql.DriverManager');
const connection: JavaObject = await java.async(DriverManager).getConnection('jdbc:h2:mem:');
const statement: JavaObject = connection.createStatement();
statement.execute('create table moon (name varchar(20), radius double)');

const insert = connection.prepareStatement('insert into moon values (?, ?)');
for (const [name, radius] of Object.entries({ Io: 1821.6, Titan: 2574.7, Ganymede: 2634.1 })) {
  insert.setString(1, name);
  insert.setDouble(2, radius);
  insert.executeUpdate();
}

const moons = statement.executeQuery('select * from moon where radius > 2000 order by radius desc');
while (moons.next()) console.log(`${moons.getString('name')}: ${moons.getDouble(2)} km`);

const total = await java.async(statement).executeQuery('select sum(x) from system_range(1, 1000000)');
total.next();
console.log(total.getLong(1));

try {
  statement.execute('select * from planet');
} catch (error) {
  if (!(error instanceof JavaException)) throw error;
  console.log(`H2 refuses with SQL state ${error.throwable.getSQLState()}`);
}

connection.close();
await java.close();
