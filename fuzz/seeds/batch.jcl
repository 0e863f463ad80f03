$JOB     ASSIST I=100,T=2
MAIN     CSECT
         BR    14
         END
$ENTRY
1 2
$STOP
