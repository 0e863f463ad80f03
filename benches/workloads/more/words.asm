* Counts the words of a text in a chained hash table: TRT to find
* them, EX of MVC to take them, OC to fold their case and CLC to
* match them. Returns its checksum in R0.
WORD     DSECT
CHAIN    DS    A
USES     DS    F
SPELLING DS    CL16
WORDLEN  EQU   *-WORD
*
WORDS    CSECT
         STM   14,12,12(13)
         LR    12,15
         USING WORDS,12
         USING WORD,7
         SR    0,0
         L     11,=F'220000'
PAGE     XC    BUCKETS(31*4),BUCKETS
         LA    9,POOL
         LA    8,TEXT
SKIP     CLI   0(8),C'/'
         BE    PAGEEND
         TM    0(8),X'80'
         BO    LETTER
         LA    8,1(,8)
         B     SKIP
LETTER   TRT   0(17,8),BREAKS
         LR    3,1
         SR    3,8
         BCTR  3,0
         MVC   TOKEN,BLANKS
         EX    3,TAKE
         OC    TOKEN,BLANKS
         LR    8,1
         BAL   10,TALLY
         B     SKIP
PAGEEND  BCT   11,PAGE
         L     14,12(,13)
         LM    1,12,24(13)
         SR    15,15
         BR    14
TAKE     MVC   TOKEN(0),0(8)
*
TALLY    L     5,TOKEN
         AL    5,TOKEN+4
         SRL   5,1
         SR    4,4
         D     4,=F'31'
         SLA   4,2
         L     7,BUCKETS(4)
FOLLOW   LTR   7,7
         BZ    NEW
         CLC   SPELLING,TOKEN
         BE    KNOWN
         L     7,CHAIN
         B     FOLLOW
NEW      LR    7,9
         LA    9,WORDLEN(,9)
         MVC   SPELLING,TOKEN
         XC    USES,USES
         LA    6,BUCKETS(4)
         MVC   CHAIN,0(6)
         ST    7,0(,6)
KNOWN    L     6,USES
         A     6,=F'1'
         ST    6,USES
         MH    0,=H'5'
         ALR   0,6
         ALR   0,4
         BR    10
*
         LTORG
BUCKETS  DS    31A
TOKEN    DS    CL16
BLANKS   DC    CL16' '
BREAKS   DC    128X'04',128X'00'
TEXT     DC    C'The night shift mounts the tapes, and the day '
         DC    C'shift reads the listings. When a job fails, the '
         DC    C'operator writes the code on a card; when the card '
         DC    C'reaches the programmer, the programmer reads the '
         DC    C'dump, punches a correction, and submits the job '
         DC    C'again. The night shift mounts the tapes again./'
         DS    0F
POOL     DS    60XL(WORDLEN)
         END   WORDS
