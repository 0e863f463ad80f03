* Goes before a program to make a core image of it. An interruption
* resumes after its instruction, so that mutated code keeps running.
LOW      START 0
         DC    A(0,START)
         DC    X'01'              the target's choices
         ORG   LOW+X'60'
         DC    A(0,RESUME,0,RECOVER)
WAIT     DC    X'00020000',A(0)
RESUME   LPSW  X'20'
RECOVER  LPSW  X'28'
STOP     LPSW  WAIT-LOW
START    LA    13,X'800'
         LA    14,STOP-LOW
         LA    15,PROGRAM-LOW
         BR    15
PROGRAM  DS    0D
