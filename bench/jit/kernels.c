/* The kernels of kernels.ts, as C. */
#include <stdint.h>

double matrices(const double *a, double *c, int n) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      double sum = 0;
      for (int k = 0; k < n; k++) sum += a[i * n + k] * a[k * n + j];
      c[i * n + j] = sum;
    }
  return c[n];
}

int sieve(uint8_t *composite, int n) {
  int count = 0;
  for (int i = 0; i < n; i++) composite[i] = 0;
  for (int i = 2; i < n; i++)
    if (!composite[i]) {
      count++;
      for (int j = i + i; j < n; j += i) composite[j] = 1;
    }
  return count;
}

int mandelbrot(int n) {
  int total = 0;
  for (int row = 0; row < n; row++)
    for (int column = 0; column < n; column++) {
      double cx = 3.0 * column / n - 2, cy = 2.0 * row / n - 1, x = 0, y = 0;
      for (int i = 0; i < 200; i++) {
        if (x * x + y * y > 4) break;
        double next = x * x - y * y + cx;
        y = 2 * x * y + cy;
        x = next;
        total++;
      }
    }
  return total;
}

int checksum(const uint8_t *bytes, const int32_t *table, int n) {
  uint32_t crc = -1;
  for (int i = 0; i < n; i++) crc = table[(crc ^ bytes[i]) & 255] ^ (crc >> 8);
  return crc;
}

static void sort(int32_t *a, int low, int high) {
  if (low >= high) return;
  int pivot = a[(low + high) >> 1], i = low, j = high;
  while (i <= j) {
    while (a[i] < pivot) i++;
    while (a[j] > pivot) j--;
    if (i <= j) {
      int held = a[i];
      a[i++] = a[j];
      a[j--] = held;
    }
  }
  sort(a, low, j);
  sort(a, i, high);
}

int quicksort(const int32_t *input, int32_t *a, int n) {
  for (int i = 0; i < n; i++) a[i] = input[i];
  sort(a, 0, n - 1);
  return a[n >> 1];
}

static int least(int x, int y) { return x < y ? x : y; }

int distance(const uint8_t *s, const uint8_t *t, int32_t *row, int n) {
  for (int j = 0; j < n; j++) row[j] = j + 1;
  for (int i = 0; i < n; i++) {
    int diagonal = i, left = i + 1;
    for (int j = 0; j < n; j++) {
      int above = row[j];
      left = least(least(above + 1, diagonal + (s[i] != t[j])), left + 1);
      row[j] = left;
      diagonal = above;
    }
  }
  return row[n - 1];
}

int queens(int all, int columns, int rising, int falling) {
  if (columns == all) return 1;
  int count = 0;
  for (int free = all & ~(columns | rising | falling); free != 0; free &= free - 1) {
    int bit = free & -free;
    count += queens(all, columns | bit, (rising | bit) << 1, (falling | bit) >> 1);
  }
  return count;
}
