import java.nio.file.Path;
import java.util.Random;
import org.apache.lucene.analysis.en.EnglishAnalyzer;
import org.apache.lucene.document.*;
import org.apache.lucene.index.*;
import org.apache.lucene.queryparser.classic.QueryParser;
import org.apache.lucene.search.*;
import org.apache.lucene.store.MMapDirectory;
import org.apache.lucene.util.RamUsageEstimator;

/** Builds an index in memory-mapped files, with merges in the background, and searches it. */
public class Search {
  static final String[] WORDS = "register registers allocate allocation spill spilling colour graph interval loop stack frame the of".split(" ");

  public static void main(String[] args) throws Exception {
    var directory = new MMapDirectory(Path.of("index"));
    var settings = new IndexWriterConfig(new EnglishAnalyzer()).setMaxBufferedDocs(1000).setMergePolicy(new LogDocMergePolicy());
    try (IndexWriter writer = new IndexWriter(directory, settings)) {
      Random random = new Random(1);
      for (int id = 0; id < 20_000; id++) {
        StringBuilder text = new StringBuilder("w" + random.nextInt(500));
        for (int i = random.nextInt(40); i >= 0; i--) text.append(' ').append(WORDS[random.nextInt(WORDS.length)]);
        Document document = new Document();
        document.add(new StoredField("id", id));
        document.add(new TextField("text", text.toString(), Field.Store.YES));
        writer.addDocument(document);
      }
      writer.forceMerge(1);
    }
    try (DirectoryReader reader = DirectoryReader.open(directory)) {
      IndexSearcher searcher = new IndexSearcher(reader);
      for (String text : new String[] {"spilled AND w7", "\"graph colouring loop\"", "w1* -stack", "grahp~1"}) {
        Query query = new QueryParser("text", new EnglishAnalyzer()).parse(text);
        System.out.print(query + ": " + searcher.count(query));
        for (ScoreDoc hit : searcher.search(query, 3).scoreDocs) System.out.print(" " + searcher.doc(hit.doc).get("id") + "=" + hit.score);
        System.out.println();
      }
    }
    System.out.println(MMapDirectory.UNMAP_SUPPORTED + " " + RamUsageEstimator.NUM_BYTES_OBJECT_REF);
  }
}
