* Ends with the commonest abend of all, to show the report. The total
* is declared with DS, so it never holds a packed number.
*
INVOICE  CSECT
         USING INVOICE,15
         AP    TOTAL,PRICE
         SR    15,15
         BR    14
PRICE    DC    PL3'19.95'
TOTAL    DS    PL4
         END   INVOICE
