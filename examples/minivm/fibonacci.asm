; Prints the 25th Fibonacci number. CALL gives the callee registers of its own.
        .minivm 1
        LINT R1 lambda_fib
        LINT R2 25
        CALL R1 R1 R2
        PINT R1
        LINT R1 10
        PCHR R1
        HALT

lambda_fib:
        ARGS 1              ; n is in R1, and this procedure in R30
        LINT R2 2
        ISLT R3 R1 R2
        LINT R4 recurse
        CMOV R31 R4 R3
        RET  R1
recurse:
        SUB  R2 R1 R2
        CALL R2 R30 R2
        LINT R3 1
        SUB  R3 R1 R3
        CALL R3 R30 R3
        ADD  R1 R2 R3
        RET  R1
