; Prints 5 4 3 2 1, one number a line. A CMOV into R31 jumps when its last register is zero.
        .minivm 1
        LINT R1 5
        LINT R2 1
        LINT R3 10          ; a newline
loop:
        PINT R1
        PCHR R3
        SUB  R1 R1 R2
        ISEQ R4 R1 R0
        LINT R5 loop
        CMOV R31 R5 R4
