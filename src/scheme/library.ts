// The built-in procedures that are written in Scheme. Each is compiled only into programs that mention it.
// A call with N operands uses the entry `name/N` if there is one. The names that begin with % are private.
import { PRIMITIVES } from './primitives.ts';

/** The list of arguments costs nothing once the call is compiled for two of them. */
function withPairShortcut(name: string, general: string): string {
  return `(lambda (a . more)
    (if (and (pair? more) (null? (cdr more))) (${name} a (car more)) ${general}))`;
}

function folding(name: string, start: string, items: string): string {
  return `(do ((r ${items} (cdr r)) (total ${start} (${name} total (car r)))) ((null? r) total))`;
}

function sumOrProduct(name: string): string {
  return `(lambda all
    (if (and (pair? all) (pair? (cdr all)) (null? (cddr all)))
        (${name} (car all) (cadr all))
        ${folding(name, `(${name})`, 'all')}))`;
}

/** Every argument is checked, even after the answer is known. */
function comparison(name: string): string {
  return withPairShortcut(
    name,
    `(begin (${name} a a)
       (do ((left a (car r)) (r more (cdr r)) (holds #t (and (${name} left (car r)) holds))) ((null? r) holds)))`,
  );
}

function search(name: string, key: string, same: string, found: string): string {
  return `(lambda (x items)
    (let next ((r items))
      (cond ((pair? r) (if (${same} x ${key}) ${found} (next (cdr r))))
            ((null? r) #f)
            (else (error '${name} items "is not a proper list")))))`;
}

const SOURCES: Readonly<Record<string, string>> = {
  '+': sumOrProduct('+'),
  '*': sumOrProduct('*'),
  '-': withPairShortcut('-', `(if (null? more) (- a) ${folding('-', 'a', 'more')})`),
  '=': comparison('='),
  '<': comparison('<'),
  '>': comparison('>'),
  '<=': comparison('<='),
  '>=': comparison('>='),
  'char=?': comparison('char=?'),
  abs: `(lambda (n) (if (< n 0) (- n) n))`,
  'min/2': `(lambda (a b) (if (< b a) b a))`,
  'max/2': `(lambda (a b) (if (> b a) b a))`,
  min: withPairShortcut('min', folding('min', '(+ a)', 'more')),
  max: withPairShortcut('max', folding('max', '(+ a)', 'more')),

  'boolean?': `(lambda (x) (or (eq? x #t) (eq? x #f)))`,
  'equal?': `(lambda (a b)
    (cond ((eq? a b) #t)
          ((pair? a) (and (pair? b) (equal? (car a) (car b)) (equal? (cdr a) (cdr b))))
          (else (and (not (number? a)) (%same-elements? a b)))))`,
  '%same-elements?': `(lambda (a b)
    (cond ((string? a)
           (and (string? b)
                (= (string-length a) (string-length b))
                (let next ((i 0))
                  (or (= i (string-length a)) (and (eq? (string-ref a i) (string-ref b i)) (next (+ i 1)))))))
          (else
           (and (vector? a)
                (vector? b)
                (= (vector-length a) (vector-length b))
                (let next ((i 0))
                  (or (= i (vector-length a)) (and (equal? (vector-ref a i) (vector-ref b i)) (next (+ i 1)))))))))`,

  list: `(lambda items items)`,
  length: `(lambda (items)
    (let next ((r items) (n 0))
      (cond ((pair? r) (next (cdr r) (+ n 1)))
            ((null? r) n)
            (else (error 'length items "is not a proper list")))))`,
  reverse: `(lambda (items)
    (let next ((r items) (reversed '()))
      (cond ((pair? r) (next (cdr r) (cons (car r) reversed)))
            ((null? r) reversed)
            (else (error 'reverse items "is not a proper list")))))`,
  'append/2': `(lambda (a b)
    (cond ((pair? a) (cons (car a) (append (cdr a) b)))
          ((null? a) b)
          (else (error 'append "a list ends in" a "and not in ()"))))`,
  append: `(lambda lists
    (let join ((r lists))
      (cond ((null? r) '())
            ((null? (cdr r)) (car r))
            (else (append (car r) (join (cdr r)))))))`,
  'list-ref': `(lambda (items index)
    (let next ((r items) (i index))
      (cond ((or (< i 0) (not (pair? r))) (error 'list-ref index "is not an index of" items))
            ((= i 0) (car r))
            (else (next (cdr r) (- i 1))))))`,
  memq: search('memq', '(car r)', 'eq?', 'r'),
  member: search('member', '(car r)', 'equal?', 'r'),
  assq: search('assq', '(caar r)', 'eq?', '(car r)'),
  assv: search('assv', '(caar r)', 'eqv?', '(car r)'),
  assoc: search('assoc', '(caar r)', 'equal?', '(car r)'),

  // The standard leaves the order open. Two elements to a call, from the far end, halves the depth, and is Chez's order.
  'map/2': `(lambda (f items)
    (cond ((not (pair? items)) (if (null? items) '() (error 'map "a list ends in" items "and not in ()")))
          ((pair? (cdr items))
           (let* ((rest (map f (cddr items))) (first (f (car items))))
             (cons first (cons (f (cadr items)) rest))))
          (else (let ((rest (map f (cdr items)))) (cons (f (car items)) rest)))))`,
  'map/3': `(lambda (f as bs)
    (unless (= (length as) (length bs)) (error 'map "the lists differ in length"))
    (let next ((as as) (bs bs))
      (if (null? as) '() (let ((rest (next (cdr as) (cdr bs)))) (cons (f (car as) (car bs)) rest)))))`,
  map: `(lambda (f items . more)
    (if (null? more)
        (map f items)
        (map (lambda (row) (%apply f row)) (%rows 'map (cons items more)))))`,
  'for-each/2': `(lambda (f items)
    (let next ((r items))
      (cond ((pair? r) (f (car r)) (next (cdr r)))
            ((not (null? r)) (error 'for-each items "is not a proper list")))))`,
  'for-each': `(lambda (f items . more)
    (if (null? more)
        (for-each f items)
        (for-each (lambda (row) (%apply f row)) (%rows 'for-each (cons items more)))))`,
  '%rows': `(lambda (who lists)
    (for-each (lambda (items) (unless (= (length items) (length (car lists))) (error who "the lists differ in length")))
              lists)
    (do ((r lists (map cdr r)) (rows '() (cons (map car r) rows))) ((null? (car r)) (reverse rows))))`,
  apply: `(lambda (f first . more)
    (%apply f (let spread ((a first) (r more)) (if (null? r) a (cons a (spread (car r) (cdr r)))))))`,
  '%apply': `(lambda (f items)
    (define (at i) (list-ref items i))
    (case (length items)
      ((0) (f))
      ((1) (f (car items)))
      ((2) (f (car items) (cadr items)))
      ((3) (f (car items) (cadr items) (caddr items)))
      ((4) (f (at 0) (at 1) (at 2) (at 3)))
      ((5) (f (at 0) (at 1) (at 2) (at 3) (at 4)))
      ((6) (f (at 0) (at 1) (at 2) (at 3) (at 4) (at 5)))
      ((7) (f (at 0) (at 1) (at 2) (at 3) (at 4) (at 5) (at 6)))
      ((8) (f (at 0) (at 1) (at 2) (at 3) (at 4) (at 5) (at 6) (at 7)))
      (else (%call-packed f (at 0) (at 1) (at 2) (at 3) (at 4) (at 5) (at 6) (at 7)
                          (append (cddr (cddr (cddr (cddr items)))) '())))))`,

  vector: `(lambda items
    (let ((v (make-vector (length items))))
      (do ((r items (cdr r)) (i 0 (+ i 1))) ((null? r) v) (vector-set! v i (car r)))))`,
  'make-vector/2': `(lambda (n fill)
    (let ((v (make-vector n)))
      (unless (eq? fill 0) (do ((i 0 (+ i 1))) ((= i n)) (vector-set! v i fill)))
      v))`,
  'make-vector': `(lambda (n . more) (make-vector n (%optional 'make-vector more 0)))`,
  '%optional': `(lambda (who more default)
    (cond ((null? more) default)
          ((null? (cdr more)) (car more))
          (else (error who "wrong number of arguments"))))`,

  'string-append': `(lambda strings
    (let ((joined (%make-string (do ((r strings (cdr r)) (n 0 (+ n (string-length (car r))))) ((null? r) n)))))
      (do ((r strings (cdr r)) (start 0 (+ start (string-length (car r))))) ((null? r) joined)
        (let ((s (car r)))
          (do ((i 0 (+ i 1))) ((= i (string-length s))) (%string-set! joined (+ start i) (string-ref s i)))))))`,
  'number->string': `(lambda (n . more)
    (let ((radix (%optional 'number->string more 10)))
      (unless (and (<= 2 radix) (<= radix 36)) (error 'number->string radix "is not a radix"))
      (let* ((size (do ((m (quotient n radix) (quotient m radix)) (size (if (< n 0) 2 1) (+ size 1))) ((= m 0) size)))
             (text (%make-string size)))
        (do ((i (- size 1) (- i 1)) (m n (quotient m radix))) ((< i 0))
          (%string-set! text i (string-ref "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ" (abs (remainder m radix)))))
        (when (< n 0) (%string-set! text 0 #\\-))
        text)))`,

  'read-char': `(lambda () (let ((code (%read-code))) (if (< code 0) #!eof (integer->char code))))`,
  'print-char': `(lambda (c) (if (char? c) (write-char c) (%print-code c)))`,
  error: `(lambda (first . more) (%fail (cons first more)))`,
};

export function isBuiltIn(name: string): boolean {
  return Object.hasOwn(SOURCES, name) || PRIMITIVES.has(name);
}

/** A `lambda` expression. For a primitive that has no entry here, it is one that just calls it. */
export function sourceOf(name: string): string {
  if (Object.hasOwn(SOURCES, name)) return SOURCES[name];
  const parameters = ['a', 'b', 'c'].slice(0, PRIMITIVES.get(name)!.fewest).join(' ');
  return `(lambda (${parameters}) (${name} ${parameters}))`;
}
