* A core image that takes each program interruption that a machine with
* 16 MiB can have, and an SVC, in a loop. LOG gets the last pass's old
* PSWs.
BOOT     CSECT
         USING BOOT,0
         DC    A(0,START)
         ORG   BOOT+X'60'
         DC    A(0,ONSVC)
         DC    A(0,ONCHECK)
         ORG   BOOT+X'200'
LOG      DC    16D'0'
START    LA    11,100
PASS     LA    10,LOG
         LPSW  PROBLEM
USER     DC    H'0'               OPERATION
         SSM   ZERO               PRIVILEGED OPERATION
SELF     EX    0,SELF             EXECUTE
         DC    X'1C32'            SPECIFICATION: MR 3,2
         AP    SUM,ZERO           DATA
         L     2,LARGEST
         AR    2,2                FIXED-POINT OVERFLOW
         D     2,ZERO             FIXED-POINT DIVIDE
         ZAP   SUM,=P'999'
         AP    SUM,=P'2'          DECIMAL OVERFLOW
         DP    SUM,=P'0'          DECIMAL DIVIDE
         LE    0,LARGEST
         AER   0,0                EXPONENT OVERFLOW
         LE    2,SMALLEST
         HER   2,2                EXPONENT UNDERFLOW
         SER   2,2                SIGNIFICANCE
         DE    0,ZERO             FLOATING-POINT DIVIDE
         STM   2,3,RESULTS
         STE   0,RESULTS+8
         SVC   7
         SSM   ZERO
         LPSW  KEYED
STORE    ST    11,ZERO            PROTECTION
         SVC   8
         BCT   11,PASS
         LPSW  WAIT
* AN SVC GOES ON IN THE SUPERVISOR STATE, WITH KEY 0.
ONSVC    MVC   0(8,10),X'20'
         LA    10,8(,10)
         L     1,X'24'
         BR    1
ONCHECK  MVC   0(8,10),X'28'
         LA    10,8(,10)
         LPSW  X'28'
         DS    0D
PROBLEM  DC    X'000100000F',AL3(USER)
KEYED    DC    X'0080000000',AL3(STORE)
WAIT     DC    X'00020000',A(0)
ZERO     DC    F'0'
LARGEST  DC    X'7FFFFFFF'
SMALLEST DC    X'00100000'
RESULTS  DC    3F'0'
SUM      DC    PL2'0'
         END
