// releases: 17 21
import java.security.*;
import java.util.Set;
import javax.security.auth.Subject;
import javax.security.auth.x500.X500Principal;

/** The context that doPrivileged names reaches the code inside it, in every tier. */
@SuppressWarnings("removal")
public class Privileges {
    static String who() {
        Subject subject = Subject.getSubject(AccessController.getContext());
        return subject == null ? "nobody" : subject.getPrincipals().iterator().next().getName();
    }

    public static void main(String[] args) {
        Subject subject = new Subject(true, Set.of(new X500Principal("CN=someone")), Set.of(), Set.of());
        PrivilegedAction<String> ask = Privileges::who;
        for (int i = 0; i < 2000; i++) {
            String inside = Subject.doAs(subject, ask);
            String shielded = Subject.doAs(subject, (PrivilegedAction<String>) () -> AccessController.doPrivileged(ask));
            if (i % 500 == 499) System.out.println(inside + " " + shielded + " " + who());
        }
        System.out.println("done");
    }
}
