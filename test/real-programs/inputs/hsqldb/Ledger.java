import java.sql.*;

/** Fills a table on disk from several threads, shuts the database down, and reads it again. */
public class Ledger {
  static Connection open() throws SQLException {
    return DriverManager.getConnection("jdbc:hsqldb:file:data/ledger;hsqldb.tx=mvcc;hsqldb.cache_rows=2000");
  }

  static void fill(int part) {
    try (Connection connection = open(); var insert = connection.prepareStatement("insert into entry values (?, ?, ?)")) {
      connection.setAutoCommit(false);
      for (int id = part * 5000; id < (part + 1) * 5000; id++) {
        insert.setInt(1, id);
        insert.setString(2, "account " + id * 31 % 7);
        insert.setBigDecimal(3, java.math.BigDecimal.valueOf(id * 7919L % 10007, 2));
        insert.execute();
        if (id % 1000 == 499) connection.rollback();
        if (id % 1000 == 999) connection.commit();
      }
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  public static void main(String[] args) throws Exception {
    Statement statement = open().createStatement();
    statement.execute("create cached table entry (id int primary key, account varchar(20), amount decimal(9, 2))");
    statement.execute("create index by_account on entry (account)");
    java.util.stream.IntStream.range(0, 4).parallel().forEach(Ledger::fill);
    statement.execute("shutdown compact");
    ResultSet rows = open().createStatement().executeQuery("select account, count(*), sum(amount) from entry group by account order by 1");
    while (rows.next()) System.out.println(rows.getString(1) + " " + rows.getInt(2) + " " + rows.getBigDecimal(3));
  }
}
