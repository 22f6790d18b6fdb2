import java.nio.charset.Charset;
import java.text.*;
import java.time.*;
import java.time.format.DateTimeFormatter;
import java.util.*;
import java.util.regex.Pattern;

/** Strings in both of their encodings, at every length that an intrinsic may treat apart; then formats and dates. */
public class Text {
    static final String \u540d\u524d = "nul \0, \u00e9, \u20ac, \ud83d\ude00, lone \ud800";

    static void constants() throws Exception {
        System.out.println(Arrays.toString(\u540d\u524d.chars().toArray()) + " " + Text.class.getDeclaredFields()[0].getName());
        System.out.println((Text.class.getDeclaredField("\u540d\u524d").get(null) == \u540d\u524d) + " " + (new String(\u540d\u524d).intern() == \u540d\u524d)
            + " " + ("true" == Boolean.toString(true)));
        String first = new StringBuilder("not yet ").append("a literal").toString();
        System.out.println((first.intern() == first) + " " + (first == "not yet a literal"));
        for (String name : new String[] {"UTF-8", "UTF-16", "ISO-8859-1", "US-ASCII", "windows-1252"}) {
            byte[] bytes = \u540d\u524d.getBytes(name);
            System.out.println(name + " " + HexFormat.of().formatHex(bytes) + " " + new String(bytes, Charset.forName("UTF-8")).hashCode());
        }
    }

    static void everyLength(char special) {
        long hash = 0;
        for (int length = 1; length <= 70; length++) {
            String plain = "abcdefg".repeat(10).substring(0, length);
            for (int at = 0; at < length; at++) {
                char[] letters = plain.toCharArray();
                letters[at] = special;
                String changed = new String(letters), same = new StringBuilder(plain).replace(at, at + 1, "" + special).toString();
                hash = hash * 31 + changed.hashCode() + changed.compareTo(plain) + plain.compareTo(changed.substring(0, at))
                    + changed.indexOf(special) + changed.lastIndexOf('a') + changed.indexOf(changed.substring(at)) + changed.indexOf("fg", at)
                    + (changed.equals(same) ? 1 : 0) + (changed.equals(plain) ? 2 : 0) + changed.getBytes().length + changed.concat(plain).charAt(length);
            }
        }
        System.out.println((int) special + " " + hash);
    }

    static void formats() {
        System.out.println(String.format(Locale.ROOT, "%5d|%-6s|%08.3f|%x|%e|%,d|%c|%b", 42, "ab", -Math.PI, -1L, 1e-10, 1234567, 0x1f600, null));
        System.out.println(Double.parseDouble("2.2250738585072012e-308") + " " + Float.parseFloat("0x1.8p1") + " " + Double.toHexString(0.1));
        System.out.println(new DecimalFormat("#,##0.00", DecimalFormatSymbols.getInstance(Locale.GERMANY)).format(1234567.125));
        System.out.println("Stra\u00dfe".toUpperCase(Locale.ROOT) + " " + Character.getType(0x1f600) + " "
            + Normalizer.normalize("\u00e9", Normalizer.Form.NFD).length());
        System.out.println(Pattern.compile("(?<user>\\p{L}+)@(\\w+?)\\b").matcher("zo\u00eb@home, al@work").replaceAll("$2:${user}"));
    }

    static void time() {
        ZonedDateTime beforeChange = ZonedDateTime.of(2021, 3, 28, 0, 30, 0, 0, ZoneId.of("Europe/Zurich"));
        System.out.println(beforeChange.plusHours(2) + " " + Duration.between(beforeChange, beforeChange.plusDays(1)));
        System.out.println(LocalDate.parse("2000-02-29").plusYears(1).format(DateTimeFormatter.ofPattern("EEEE d MMMM uuuu", Locale.US)));
        long before = System.currentTimeMillis(), nanos = System.nanoTime(), instant = Instant.now().toEpochMilli();
        System.out.println((before <= instant && instant <= System.currentTimeMillis()) + " " + (System.nanoTime() >= nanos) + " " + (before > 1e12));
        System.out.println(ZoneId.systemDefault() + " " + Locale.getDefault() + " " + Charset.defaultCharset());
    }

    public static void main(String[] args) throws Exception {
        constants();
        for (char special : new char[] {'Z', '\u00ff', '\u0161'}) everyLength(special);
        formats();
        time();
        System.out.println("done");
    }
}
