import java.io.File;
import java.nio.file.*;
import java.util.*;
import org.eclipse.jgit.api.*;
import org.eclipse.jgit.lib.PersonIdent;

/** Commits on two branches, merges, packs and clones. Each commit's name depends on all that went before. */
public class History {
  static final PersonIdent AUTHOR = new PersonIdent("Ada", "ada@example.org", 1_700_000_000_000L, 0);
  static final Path FILE = Path.of("origin/lines");

  static void edit(Git git, int first, int last) throws Exception {
    for (int line = first; line < last; line++) {
      List<String> lines = Files.readAllLines(FILE);
      lines.set(line, "edited " + line);
      Files.write(FILE, lines);
      git.add().addFilepattern(".").call();
      git.commit().setAuthor(AUTHOR).setCommitter(AUTHOR).setMessage("Edit line " + line).call();
    }
  }

  public static void main(String[] args) throws Exception {
    Git git = Git.init().setDirectory(new File("origin")).call();
    Files.write(FILE, java.util.stream.IntStream.range(0, 2000).mapToObj(i -> "line " + i * i).toList());
    edit(git, 0, 1);
    git.branchCreate().setName("side").call();
    edit(git, 1, 20);
    git.checkout().setName("side").call();
    edit(git, 1000, 1020);
    System.out.println(git.merge().include(git.getRepository().resolve("master")).setCommit(false).call().getMergeStatus());
    edit(git, 500, 501);
    System.out.println(git.gc().call().get("numberOfPackedObjects"));
    Git copy = Git.cloneRepository().setURI(new File("origin").getAbsolutePath()).setDirectory(new File("copy")).call();
    for (var commit : copy.log().setMaxCount(3).call()) System.out.println(commit.name() + " " + commit.getShortMessage());
    System.out.println(copy.blame().setFilePath("lines").call().getSourceCommit(1010).name());
    System.exit(0);
  }
}
