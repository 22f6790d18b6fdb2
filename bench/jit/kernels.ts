// Small kernels, each built with the library and written in JavaScript. kernels.c has the same ones under the same names.
import { compile } from 'conche/jit';

const noise = (i) => Math.imul(Math.imul(i, 0x9e3779b1) ^ (Math.imul(i, 0x85ebca6b) >>> 15), 0x2c1b3c6d);
const filled = (array, valueAt) => array.map((_, i) => valueAt(i));

function sort(a, low, high) {
  if (low >= high) return;
  const pivot = a[(low + high) >> 1];
  let i = low;
  let j = high;
  while (i <= j) {
    while (a[i] < pivot) i++;
    while (a[j] > pivot) j--;
    if (i <= j) {
      const held = a[i];
      a[i++] = a[j];
      a[j--] = held;
    }
  }
  sort(a, low, j);
  sort(a, i, high);
}

const builtSort = compile({ name: 'sort', params: ['i32[]', 'i32', 'i32'], result: 'void' }, (b, a, low, high) => {
  b.if(low.ge(high), () => b.return());
  const pivot = a.load(low.add(high).shr(1));
  const [i, j] = [b.variable('i32', low), b.variable('i32', high)];
  const exchange = () => {
    const held = a.load(i);
    a.store(i, a.load(j));
    a.store(j, held);
    i.set(i.add(1));
    j.set(j.sub(1));
  };
  // prettier-ignore
  b.while(() => i.le(j), () => {
    b.while(() => a.load(i).lt(pivot), () => i.set(i.add(1)));
    b.while(() => a.load(j).gt(pivot), () => j.set(j.sub(1)));
    b.if(i.le(j), exchange);
  });
  b.call(b.self, a, low, j);
  b.call(b.self, a, i, high);
});

function queens(all, columns, rising, falling) {
  if (columns === all) return 1;
  let count = 0;
  for (let free = all & ~(columns | rising | falling); free !== 0; free &= free - 1) {
    const bit = free & -free;
    count += queens(all, columns | bit, (rising | bit) << 1, (falling | bit) >> 1);
  }
  return count;
}

export const KERNELS = [
  {
    signature: { name: 'matrices', params: ['f64[]', 'f64[]', 'i32'], result: 'f64' },
    args: [filled(new Float64Array(300 * 300), (i) => i % 13), new Float64Array(300 * 300), 300],
    build(b, a, c, n) {
      const buildCell = (i, j) => {
        const sum = b.variable('f64');
        b.for(0, n, (k) => sum.set(sum.add(a.load(i.mul(n).add(k)).mul(a.load(k.mul(n).add(j))))));
        c.store(i.mul(n).add(j), sum);
      };
      b.for(0, n, (i) => b.for(0, n, (j) => buildCell(i, j)));
      b.return(c.load(n));
    },
    plain(a, c, n) {
      for (let i = 0; i < n; i++) {
        for (let j = 0; j < n; j++) {
          let sum = 0;
          for (let k = 0; k < n; k++) sum += a[i * n + k] * a[k * n + j];
          c[i * n + j] = sum;
        }
      }
      return c[n];
    },
  },
  {
    signature: { name: 'sieve', params: ['u8[]', 'i32'], result: 'i32' },
    args: [new Uint8Array(4_000_000), 4_000_000],
    build(b, composite, n) {
      const count = b.variable('i32');
      const crossOut = (i) => {
        count.set(count.add(1));
        const j = b.variable('i32', i.add(i));
        // prettier-ignore
        b.while(() => j.lt(n), () => {
          composite.store(j, 1);
          j.set(j.add(i));
        });
      };
      b.for(0, n, (i) => composite.store(i, 0));
      b.for(2, n, (i) => b.if(composite.load(i).eq(0), () => crossOut(i)));
      b.return(count);
    },
    plain(composite, n) {
      let count = 0;
      for (let i = 0; i < n; i++) composite[i] = 0;
      for (let i = 2; i < n; i++) {
        if (composite[i] !== 0) continue;
        count++;
        for (let j = i + i; j < n; j += i) composite[j] = 1;
      }
      return count;
    },
  },
  {
    signature: { name: 'mandelbrot', params: ['i32'], result: 'i32' },
    args: [400],
    build(b, n) {
      const total = b.variable('i32');
      const buildPoint = (row, column) => {
        const cx = column.to('f64').mul(3).div(n.to('f64')).sub(2);
        const cy = row.to('f64').mul(2).div(n.to('f64')).sub(1);
        const [x, y] = [b.variable('f64'), b.variable('f64')];
        b.for(0, 200, (_, loop) => {
          b.if(x.mul(x).add(y.mul(y)).gt(4), () => loop.break());
          const next = x.mul(x).sub(y.mul(y)).add(cx);
          y.set(x.mul(2).mul(y).add(cy));
          x.set(next);
          total.set(total.add(1));
        });
      };
      b.for(0, n, (row) => b.for(0, n, (column) => buildPoint(row, column)));
      b.return(total);
    },
    plain(n) {
      let total = 0;
      for (let row = 0; row < n; row++) {
        for (let column = 0; column < n; column++) {
          const cx = (3 * column) / n - 2;
          const cy = (2 * row) / n - 1;
          for (let i = 0, x = 0, y = 0; i < 200 && !(x * x + y * y > 4); i++, total++) {
            const next = x * x - y * y + cx;
            y = 2 * x * y + cy;
            x = next;
          }
        }
      }
      return total;
    },
  },
  {
    signature: { name: 'checksum', params: ['u8[]', 'i32[]', 'i32'], result: 'i32' },
    args: [filled(new Uint8Array(8_000_000), noise), filled(new Int32Array(256), noise), 8_000_000],
    build(b, bytes, table, n) {
      const crc = b.variable('i32', -1);
      b.for(0, n, (i) => crc.set(table.load(crc.xor(bytes.load(i)).and(255)).xor(crc.shrU(8))));
      b.return(crc);
    },
    plain(bytes, table, n) {
      let crc = -1;
      for (let i = 0; i < n; i++) crc = table[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
      return crc;
    },
  },
  {
    signature: { name: 'quicksort', params: ['i32[]', 'i32[]', 'i32'], result: 'i32' },
    args: [filled(new Int32Array(300_000), noise), new Int32Array(300_000), 300_000],
    build(b, input, a, n) {
      b.for(0, n, (i) => a.store(i, input.load(i)));
      b.call(builtSort, a, 0, n.sub(1));
      b.return(a.load(n.shr(1)));
    },
    plain(input, a, n) {
      for (let i = 0; i < n; i++) a[i] = input[i];
      sort(a, 0, n - 1);
      return a[n >> 1];
    },
  },
  {
    signature: { name: 'distance', params: ['u8[]', 'u8[]', 'i32[]', 'i32'], result: 'i32' },
    args: [
      ...[30, 28].map((shift) => filled(new Uint8Array(4000), (i) => (noise(i) >> shift) & 3)),
      new Int32Array(4000),
      4000,
    ],
    build(b, s, t, row, n) {
      b.for(0, n, (j) => row.store(j, j.add(1)));
      b.for(0, n, (i) => {
        const [diagonal, left] = [b.variable('i32', i), b.variable('i32', i.add(1))];
        b.for(0, n, (j) => {
          const above = row.load(j);
          const replacing = diagonal.add(s.load(i).ne(t.load(j)).to('i32'));
          left.set(above.add(1).min(replacing).min(left.add(1)));
          row.store(j, left);
          diagonal.set(above);
        });
      });
      b.return(row.load(n.sub(1)));
    },
    plain(s, t, row, n) {
      for (let j = 0; j < n; j++) row[j] = j + 1;
      for (let i = 0; i < n; i++) {
        for (let j = 0, diagonal = i, left = i + 1; j < n; j++) {
          const above = row[j];
          row[j] = left = Math.min(Math.min(above + 1, diagonal + Number(s[i] !== t[j])), left + 1);
          diagonal = above;
        }
      }
      return row[n - 1];
    },
  },
  {
    signature: { name: 'queens', params: ['i32', 'i32', 'i32', 'i32'], result: 'i32' },
    args: [2 ** 13 - 1, 0, 0, 0],
    build(b, all, columns, rising, falling) {
      b.if(columns.eq(all), () => b.return(1));
      const count = b.variable('i32');
      const free = b.variable('i32', all.and(columns.or(rising).or(falling).not()));
      // prettier-ignore
      b.while(() => free.ne(0), () => {
        const bit = free.and(free.neg());
        count.set(count.add(b.call(b.self, all, columns.or(bit), rising.or(bit).shl(1), falling.or(bit).shr(1))));
        free.set(free.and(free.sub(1)));
      });
      b.return(count);
    },
    plain: queens,
  },
];
