* A supervisor that runs two tasks, each under a storage key of its
* own. The interval timer takes the CPU from one and gives it to the
* other, and a task that prints waits for the console's interruption.
*
*   s360jit ipl examples/tasks.cnf 00c
*
* SVC 1 prints the 40 characters at R1, and SVC 2 ends a task.
* After a change, make the deck again: s360jit asm examples/tasks.asm
*
TASKS    START 0
         USING TASKS,R0
         DC    X'00000000',A(BEGIN)
         ORG   TASKS+24
EXTOLD   DS    D
SVCOLD   DS    D
PGMOLD   DS    D
         DS    D
IOOLD    DS    D
CSW      DS    D
CAW      DS    F
         DS    F
TIMER    DS    F
         ORG   TASKS+88           the new PSWs: nothing is enabled
         DC    X'00000000',A(EXTERNAL)
         DC    X'00000000',A(CALLED)
         DC    X'00000000',A(FAULT)
         DC    X'00020000',A(0)
         DC    X'00000000',A(IODONE)
*
* R10 is the task in hand. Each handler first saves what it interrupted.
         ORG   TASKS+X'200'
         USING TCB,R10
BEGIN    LA    R1,X'10'
         L     R2,=A(PRIMES)
         SSK   R1,R2              key 1 for the first task's 2 KiB
         LA    R1,X'20'
         L     R2,=A(SQUARES)
         SSK   R1,R2
         MVC   TIMER,SLICE
         B     DISPATCH
*
EXTERNAL MVC   OLDPSW,EXTOLD      the slice is over
         STM   R0,R15,OLDREGS
         BAL   R14,SAVE
         MVC   TIMER,SLICE
         B     DISPATCH
*
CALLED   MVC   OLDPSW,SVCOLD
         STM   R0,R15,OLDREGS
         BAL   R14,SAVE
         MVI   STATE,ENDED
         CLI   SVCOLD+3,PRINT
         BNE   DISPATCH
         MVC   LINE,0(R1)
         B     QUEUE
*
FAULT    MVC   OLDPSW,PGMOLD      say so, and let the task go on
         STM   R0,R15,OLDREGS
         BAL   R14,SAVE
         MVC   LINE,=CL40'SUPERVISOR: PROGRAM CHECK 0 IN TASK 0'
         OC    LINE+26(1),PGMOLD+3
         MVC   LINE+36(1),NAME
QUEUE    MVI   STATE,QUEUED
         B     DISPATCH
*
IODONE   MVC   OLDPSW,IOOLD
         STM   R0,R15,OLDREGS
         BAL   R14,SAVE
         CLC   IOOLD+2(2),CONSOLE
         BNE   DISPATCH
         TM    CSW+4,X'04'        device end, not attention?
         BZ    DISPATCH
         L     R10,WRITER
         MVI   STATE,READY
         XC    WRITER,WRITER
*
* Looks at both tasks, beginning with the one that did not run last.
DISPATCH LA    R3,2
         SR    R4,R4              the task to run
         L     R10,LAST
LOOK     L     R10,OTHER
         CLI   STATE,QUEUED
         BNE   NOWRITE
         NC    WRITER,WRITER
         BNZ   NOWRITE
         ST    R10,WRITER
         MVI   STATE,WRITING
         LA    R1,WRITE
         ST    R1,CAW
         LH    R1,CONSOLE
         SIO   0(R1)
NOWRITE  CLI   STATE,READY
         BNE   NOTREADY
         LTR   R4,R4
         BNZ   NOTREADY
         LR    R4,R10
NOTREADY BCT   R3,LOOK
         ST    R4,RUNNING
         LTR   R10,R4
         BZ    IDLE
         ST    R10,LAST
         MVC   OLDPSW,PSW
         LM    R0,R15,REGS
         LPSW  OLDPSW
IDLE     NC    WRITER,WRITER
         BZ    FINISH
         LPSW  WAIT
FINISH   LPSW  HALT
*
SAVE     L     R10,RUNNING
         LTR   R10,R10
         BZR   R14                the CPU was waiting
         MVC   PSW,OLDPSW
         MVC   REGS,OLDREGS
         BR    R14
*
WAIT     DC    0D'0',X'FF020000',A(0)
HALT     DC    X'00020000',A(0)
OLDPSW   DS    D
OLDREGS  DS    16F
RUNNING  DC    A(0)
LAST     DC    A(TCB2)
WRITER   DC    A(0)               the task whose line is being printed
SLICE    DC    X'00000200'        about a hundredth of a second
CONSOLE  DC    X'001F'
*
* The PSWs are in the problem state, with every interruption enabled.
TCB1     DC    0D'0',X'FF110000',A(PRIMES)
         CCW   X'09',*+8,0,40
         DC    CL40' ',16F'0',A(TCB2),AL1(READY),C'1'
TCB2     DC    0D'0',X'FF210000',A(SQUARES)
         CCW   X'09',*+8,0,40
         DC    CL40' ',16F'0',A(TCB1),AL1(READY),C'2'
         LTORG
         DROP  R10
*
* Task 1 counts primes by trial division, and reports three times.
         ORG   TASKS+X'800'
PRIMES   BALR  R12,0
         USING *,R12
         LA    R2,3               the candidate
         LA    R3,1               the count
         L     R9,STRETCH
         LA    R11,3
CANDIDAT LA    R6,1
DIVISOR  LA    R6,2(,R6)
         SR    R4,R4
         LR    R5,R2
         DR    R4,R6
         CR    R5,R6
         BL    PRIME
         LTR   R4,R4
         BNZ   DIVISOR
         B     ONWARD
PRIME    LA    R3,1(,R3)
ONWARD   LA    R2,2(,R2)
         CR    R2,R9
         BL    CANDIDAT
         MVC   COUNTED,PATTERN1
         CVD   R3,PACKED1
         ED    COUNTED+7(6),PACKED1+5
         CVD   R9,PACKED1
         ED    COUNTED+26(8),PACKED1+4
         LA    R1,COUNTED
         SVC   PRINT
         A     R9,STRETCH
         BCT   R11,CANDIDAT
         SVC   EXIT
PACKED1  DS    D
STRETCH  DC    F'100000'
PATTERN1 DC    C'TASK 1:',X'402020202020',C' PRIMES BELOW'
         DC    X'4020202020202020',CL6' '
COUNTED  DS    CL40
         DROP  R12
*
* Task 2 adds the last digits of squares. Then it tries to store into
* the other task, which its key does not allow.
         ORG   TASKS+X'1000'
SQUARES  BALR  R12,0
         USING *,R12
         SR    R2,R2              the number
         SR    R3,R3              the sum
         LA    R11,2
BATCH    L     R9,MILLION
SQUARE   LA    R2,1(,R2)
         LR    R5,R2
         MR    R4,R2
         D     R4,MILLION
         LR    R5,R4
         SR    R4,R4
         D     R4,TEN
         AR    R3,R4
         BCT   R9,SQUARE
         MVC   SUMMED,PATTERN2
         CVD   R3,PACKED2
         ED    SUMMED+29(8),PACKED2+4
         LA    R1,SUMMED
         SVC   PRINT
         BCT   R11,BATCH
         ST    R3,STRETCH
         SVC   EXIT
PACKED2  DS    D
MILLION  DC    F'1000000'
TEN      DC    F'10'
PATTERN2 DC    C'TASK 2: THE DIGITS NOW ADD TO',X'4020202020202020'
         DC    CL3' '
SUMMED   DS    CL40
*
TCB      DSECT
PSW      DS    D
WRITE    DS    D                  the CCW that prints LINE
LINE     DS    CL40
REGS     DS    CL64
OTHER    DS    A
STATE    DS    X
NAME     DS    C
READY    EQU   0
QUEUED   EQU   1
WRITING  EQU   2
ENDED    EQU   3
PRINT    EQU   1
EXIT     EQU   2
         YREGS
         END
