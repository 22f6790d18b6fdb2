package java.util;

/** A class that `--patch-module` adds to java.base. */
public class Extra {}
