; More parameters, variables and captured values than there are registers.
(define (show x) (display x) (newline))
(define (twelve p0 p1 p2 p3 p4 p5 p6 p7 p8 p9 p10 p11) (list p0 p1 p2 p3 p4 p5 p6 p7 p8 p9 p10 p11))
(show (twelve 0 1 2 3 4 5 6 7 8 9 10 11))
(show (apply twelve '(0 1 2 3 4 5 6 7 8 9 10 11)))
(define (more p0 p1 p2 p3 p4 p5 p6 p7 p8 p9 p10 p11 . rest) (cons p11 rest))
(show (list (more 0 1 2 3 4 5 6 7 8 9 10 11) (more 0 1 2 3 4 5 6 7 8 9 10 11 12 13)))
(define (eight a b c d e f g h . rest) (list a h rest))
(show (list (eight 1 2 3 4 5 6 7 8) (eight 1 2 3 4 5 6 7 8 9 10)))
(define (many n) (let* ((v0 (+ n 0)) (v1 (+ n 1)) (v2 (+ n 2)) (v3 (+ n 3)) (v4 (+ n 4)) (v5 (+ n 5)) (v6 (+ n 6)) (v7
  (+ n 7)) (v8 (+ n 8)) (v9 (+ n 9)) (v10 (+ n 10)) (v11 (+ n 11)) (v12 (+ n 12)) (v13 (+ n 13)) (v14 (+ n 14)) (v15
  (+ n 15)) (v16 (+ n 16)) (v17 (+ n 17)) (v18 (+ n 18)) (v19 (+ n 19)) (v20 (+ n 20)) (v21 (+ n 21)) (v22 (+ n 22))
  (v23 (+ n 23)) (v24 (+ n 24)) (v25 (+ n 25)) (v26 (+ n 26)) (v27 (+ n 27)) (v28 (+ n 28)) (v29 (+ n 29)) (v30 (+ n
  30)) (v31 (+ n 31)) (v32 (+ n 32)) (v33 (+ n 33)) (v34 (+ n 34)) (v35 (+ n 35)) (v36 (+ n 36)) (v37 (+ n 37)) (v38
  (+ n 38)) (v39 (+ n 39))) (set! v39 (< v3 v38)) (if (> n 0) (many (- n 1)) (lambda () (vector v0 v1 v2 v3 v4 v5 v6
  v7 v8 v9 v10 v11 v12 v13 v14 v15 v16 v17 v18 v19 v20 v21 v22 v23 v24 v25 v26 v27 v28 v29 v30 v31 v32 v33 v34 v35 v36
  v37 v38 v39)))))
(show ((many 50)))
(define (lifted a b c d e f g) (let walk ((n 3)) (if (= n 0) (list a b c d e f g) (cons n (walk (- n 1))))))
(show (lifted 1 2 3 4 5 6 7))
(define (rotate n p0 p1 p2 p3 p4 p5 p6 p7 p8 p9 p10 p11) (if (= n 0) (list p0 p1 p2 p3 p4 p5 p6 p7 p8 p9 p10 p11)
  (rotate (- n 1) p1 p2 p3 p4 p5 p6 p7 p8 p9 p10 p11 p0)))
(show (rotate 29 0 1 2 3 4 5 6 7 8 9 10 11))
