import java.sql.*;
import org.sqlite.Function;

/** SQLite through JNI: a file, blobs, an error, and a function in Java that the C code calls back. */
public class Ledger {
  public static void main(String[] args) throws Exception {
    try (Connection connection = DriverManager.getConnection("jdbc:sqlite:ledger.db")) {
      Function.create(connection, "reversed", new Function() {
        @Override protected void xFunc() throws SQLException { result(new StringBuilder(value_text(0)).reverse().toString()); }
      });
      Statement statement = connection.createStatement();
      statement.execute("create table entry (id integer primary key, account text, amount real, note blob)");
      connection.setAutoCommit(false);
      PreparedStatement insert = connection.prepareStatement("insert into entry values (?, ?, ?, ?)");
      for (int id = 0; id < 20_000; id++) {
        insert.setInt(1, id);
        insert.setString(2, "Zürich " + id * 31 % 7);
        insert.setDouble(3, id / 8.0);
        insert.setBytes(4, Integer.toBinaryString(id).getBytes());
        insert.execute();
      }
      connection.commit();
      try {
        insert.execute();
      } catch (SQLException e) {
        System.out.println(e.getMessage());
      }
      ResultSet rows = statement.executeQuery("select reversed(account), sum(amount), max(note) from entry group by 1");
      while (rows.next()) System.out.println(rows.getString(1) + " " + rows.getDouble(2) + " " + new String(rows.getBytes(3)));
    }
  }
}
