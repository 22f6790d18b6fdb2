; Symbolic differentiation of sums and products.
(define (sum a b)
  (cond ((eqv? a 0) b)
        ((eqv? b 0) a)
        (else (list '+ a b))))

(define (product a b)
  (cond ((or (eqv? a 0) (eqv? b 0)) 0)
        ((eqv? a 1) b)
        ((eqv? b 1) a)
        (else (list '* a b))))

(define (derive e x)
  (if (pair? e)
      (let ((a (cadr e)) (b (caddr e)))
        (case (car e)
          ((+) (sum (derive a x) (derive b x)))
          ((*) (sum (product (derive a x) b) (product a (derive b x))))
          (else (error 'derive "unknown operator" (car e)))))
      (if (eq? e x) 1 0)))

(display (derive '(+ (* x (* x y)) (* 3 x)) 'x))
(newline)
