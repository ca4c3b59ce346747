// The loop of src/hypergraph/viterbi.ts in C, over the same arrays. Usage: viterbi FILE REPEATS
// The file has four 32-bit counts (nodes, edges, tails, goal), five index arrays, and the weights.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static void *take(FILE *file, size_t count, size_t size) {
  void *values = malloc(count * size);
  if (fread(values, size, count, file) != count) exit(1);
  return values;
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

int main(int argc, char **argv) {
  FILE *file = argc == 3 ? fopen(argv[1], "rb") : NULL;
  if (!file) return 1;
  const int *counts = take(file, 4, 4), nodeCount = counts[0], edgeCount = counts[1];
  const int *order = take(file, nodeCount, 4), *starts = take(file, nodeCount + 1, 4);
  const int *members = take(file, edgeCount, 4), *tailStarts = take(file, edgeCount + 1, 4);
  const int *tails = take(file, counts[2], 4);
  const double *weights = take(file, edgeCount, 8);
  double *scores = calloc(nodeCount, 8);
  int *edges = calloc(nodeCount, 4);
  for (int repeat = atoi(argv[2]); repeat > 0; repeat--) {
    const double start = now();
    for (int position = 0; position < nodeCount; position++) {
      const int node = order[position];
      double best = -INFINITY;
      int bestEdge = -1;
      for (int i = starts[node], end = starts[node + 1]; i < end; i++) {
        const int edge = members[i], first = tailStarts[edge], last = tailStarts[edge + 1];
        double score = weights[edge];
        if (last - first == 2) score = score + scores[tails[first]] + scores[tails[first + 1]];
        else for (int at = first; at < last; at++) score += scores[tails[at]];
        if (score <= best) continue;
        if (!(score < INFINITY)) return 1;
        best = score;
        bestEdge = edge;
      }
      scores[node] = best;
      edges[node] = bestEdge;
    }
    printf("%f %.17g %d\n", now() - start, scores[counts[3]], edges[counts[3]]);
  }
}
