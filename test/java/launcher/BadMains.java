/** Classes that cannot be launched, and one that can although it does not look it. */
class BadMains {}

class InstanceMain {
    public void main(String[] args) {}
}

class IntMain {
    public static int main(String[] args) { return 0; }
}

class FailingInitializer {
    static int value = Integer.parseInt("not a number");

    public static void main(String[] args) {}
}

class Deleted {}

class ExtendsDeleted extends Deleted {
    public static void main(String[] args) {}
}

class InheritsMain extends Probe {}
