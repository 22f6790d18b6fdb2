; Prints 10! without CALL: frames are vectors that R29 points at, and a return is a jump to the address in R28.
        .minivm 1
        LINT R1 10
        LINT R28 print
        LINT R2 lambda_factorial
        CMOV R31 R2 R0
print:
        PINT R1
        LINT R1 10
        PCHR R1
        HALT

lambda_factorial:           ; takes n in R1, and leaves n! there
        LINT R2 base_case
        CMOV R31 R2 R1
        LINT R2 3
        ALOC R2 R2
        STOR R29 R2 0       ; the caller's frame
        STOR R28 R2 1       ; where to return
        STOR R1 R2 2        ; n
        CMOV R29 R2 R0
        LINT R2 1
        SUB  R1 R1 R2
        LINT R28 multiply
        LINT R2 lambda_factorial
        CMOV R31 R2 R0
multiply:
        LOAD R2 R29 2
        MUL  R1 R1 R2
        LOAD R28 R29 1
        LOAD R29 R29 0
        CMOV R31 R28 R0
base_case:
        LINT R1 1
        CMOV R31 R28 R0
