// A reason not to start, in words for the user.

export class Refusal extends Error {}

export function allocatorRefusal(problem: string): Refusal {
  return new Refusal(`Error: --regalloc: ${problem}`);
}

/** The form in which `java` refuses an option that the VM itself would have read. */
export function vmRefusal(problem: string): Refusal {
  return new Refusal(
    `${problem}\nError: Could not create the Java Virtual Machine.\nError: A fatal exception has occurred. Program will exit.`,
  );
}
