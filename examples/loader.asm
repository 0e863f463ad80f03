* An absolute loader on three cards. Put it in front of an object deck
* in the reader, and IPL: it stores each TXT card at its address, and
* at the END card loads the PSW that the program has put at 0.
*
* loader.deck is the first 80 bytes of this, then the 160 at X'1F00'.
* A program must leave X'1F00' to X'1FFF' alone.
*
LOADER   START 0
         USING LOADER,0
         DC    X'00000000',A(BEGIN)        the IPL reads this PSW,
         CCW   READ,BEGIN,CHAIN,80         and these CCWs read the rest
         CCW   READ,BEGIN+80,0,80
DEVICE   EQU   LOADER+2           the IPL leaves the reader's address
STATUS   EQU   LOADER+68
CAW      EQU   LOADER+72
READ     EQU   X'02'
CHAIN    EQU   X'40'
*
         ORG   LOADER+X'1F00'
BEGIN    BALR  12,0
         USING *,12
         LH    2,DEVICE
NEXT     MVC   CAW(4),TOCCW
         SIO   0(2)
         BNZ   FAIL
POLL     TIO   0(2)
         BC    2,POLL             busy
         CLC   STATUS(2),DONE
         BNE   FAIL               no END card, or a jam
         CLC   CARD+1(3),END
         BE    START
         CLC   CARD+1(3),TXT
         BNE   NEXT
         L     3,CARD+4           the address
         LH    4,CARD+10          the length
         BCTR  4,0
         EX    4,STORE
         B     NEXT
STORE    MVC   0(0,3),CARD+16
START    LPSW  0
FAIL     LPSW  BAD
*
BAD      DC    0D'0',X'00020000',X'00000BAD'
READCARD CCW   READ,CARD,0,80
TOCCW    DC    A(READCARD)
DONE     DC    X'0C00'            channel end and device end
TXT      DC    C'TXT'
END      DC    C'END'
         ORG   BEGIN+160
CARD     DS    CL80
         END
