import static org.junit.jupiter.api.Assertions.*;

import java.nio.file.*;
import java.time.Duration;
import java.util.*;
import java.util.stream.Stream;
import org.junit.jupiter.api.*;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@TestMethodOrder(MethodOrderer.MethodName.class)
class StackTest {
  final Deque<String> stack = new ArrayDeque<>();

  @Test void isEmptyAtFirst() { assertThrows(NoSuchElementException.class, stack::pop); }

  @ParameterizedTest @CsvSource({"a, 1", "'b, c', 3"})
  void counts(String item, int times) {
    stack.addAll(Collections.nCopies(times, item));
    assertEquals(times, stack.size());
  }

  @TestFactory Stream<DynamicTest> pushes() {
    return Stream.of("x", "y").map(item -> DynamicTest.dynamicTest(item, () -> assertTrue(stack.offerFirst(item))));
  }

  @Test void isInterruptedWhenSlow() {
    assertThrows(AssertionError.class, () -> assertTimeoutPreemptively(Duration.ofMillis(50), () -> Thread.sleep(60_000)));
  }

  @Test void usesAFolder(@TempDir Path folder) throws Exception { assertEquals(0, Files.size(Files.write(folder.resolve("f"), stack))); }

  @Test void isAborted() { Assumptions.assumeFalse(stack.isEmpty(), "nothing to pop"); }

  @Test @Disabled("on purpose") void isSkipped() {}

  @Nested class AfterAPush {
    @BeforeEach void push() { stack.push("top"); }

    @RepeatedTest(2) void pops() { assertEquals("top", stack.pop()); }
  }
}
