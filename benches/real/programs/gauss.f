C     SOLVES RANDOM LINEAR SYSTEMS BY ELIMINATION WITH PIVOTING.
      REAL A(60,61), X(60)
      ISEED = 12345
      TOTAL = 0.0
      DO 30 KASE = 1, 300
      DO 10 J = 1, 61
      DO 10 I = 1, 60
      ISEED = MOD(ISEED*171, 30269)
   10 A(I,J) = FLOAT(ISEED)/30269.0 - 0.5
      CALL SOLVE (A, X, 60, 61)
      DO 20 I = 1, 60
   20 TOTAL = TOTAL + SQRT(ABS(X(I)))
   30 CONTINUE
      WRITE (6,40) TOTAL
   40 FORMAT (' RESULT', E16.7)
      STOP
      END
      SUBROUTINE SOLVE (A, X, N, M)
      REAL A(N,M), X(N)
      LAST = N - 1
      DO 50 K = 1, LAST
      NEXT = K + 1
      L = K
      DO 10 I = NEXT, N
      IF (ABS(A(I,K)) .GT. ABS(A(L,K))) L = I
   10 CONTINUE
      DO 20 J = K, M
      T = A(K,J)
      A(K,J) = A(L,J)
   20 A(L,J) = T
      DO 40 J = NEXT, M
      T = A(K,J)/A(K,K)
      DO 30 I = NEXT, N
   30 A(I,J) = A(I,J) - T*A(I,K)
   40 CONTINUE
   50 CONTINUE
      DO 70 K = 1, N
      I = M - K
      X(I) = A(I,M)/A(I,I)
      DO 60 J = 1, I
   60 A(J,M) = A(J,M) - X(I)*A(J,I)
   70 CONTINUE
      RETURN
      END
