; The first primes, from an endless stream that closures make on demand.
(define (memoize compute)
  (let ((value #f))
    (lambda ()
      (unless value (set! value (compute)))
      value)))

(define (rest stream) ((cdr stream)))

(define (from n)
  (cons n (memoize (lambda () (from (+ n 1))))))

(define (keep wanted? stream)
  (if (wanted? (car stream))
      (cons (car stream) (memoize (lambda () (keep wanted? (rest stream)))))
      (keep wanted? (rest stream))))

(define (sieve stream)
  (define (survives? n) (not (zero? (remainder n (car stream)))))
  (cons (car stream) (memoize (lambda () (sieve (keep survives? (rest stream)))))))

(define (take count stream)
  (if (zero? count) '() (cons (car stream) (take (- count 1) (rest stream)))))

(display (take 20 (sieve (from 2))))
(newline)
