/* Dijkstra with a binary heap, then union-find, on a sparse graph: indexed loads and loops with short trips. */
#include <stdint.h>

enum { VERTICES = 8192, MAX_DEGREE = 8, SOURCES_PER_ROUND = 3 };

typedef struct {
    uint32_t to;
    uint16_t weight;
} Edge;

typedef struct {
    uint32_t distance, vertex;
} Entry;

static Edge edges[VERTICES * MAX_DEGREE];
static uint32_t first_edge[VERTICES + 1], distances[VERTICES], parents[VERTICES];
static Entry heap[VERTICES * MAX_DEGREE + 1];
static uint32_t heap_size;

static void build_graph(void)
{
    uint32_t state = 88172645u, count = 0;

    for (uint32_t v = 0; v < VERTICES; v++) {
        first_edge[v] = count;
        state = state * 1664525 + 1013904223;
        for (uint32_t degree = 1 + (state >> 16) % MAX_DEGREE; degree > 0; degree--) {
            state = state * 1664525 + 1013904223;
            edges[count++] = (Edge){(state >> 8) % VERTICES, (uint16_t)(1 + (state >> 22))};
        }
    }
    first_edge[VERTICES] = count;
}

static void push(Entry entry)
{
    uint32_t at = heap_size++;
    while (at > 0 && heap[(at - 1) / 2].distance > entry.distance) {
        heap[at] = heap[(at - 1) / 2];
        at = (at - 1) / 2;
    }
    heap[at] = entry;
}

static Entry pop(void)
{
    Entry top = heap[0], last = heap[--heap_size];
    uint32_t at = 0;
    for (uint32_t child = 1; child < heap_size; child = 2 * at + 1) {
        if (child + 1 < heap_size && heap[child + 1].distance < heap[child].distance)
            child++;
        if (heap[child].distance >= last.distance)
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = last;
    return top;
}

static uint32_t search_from(uint32_t source)
{
    uint32_t total = 0;

    for (uint32_t v = 0; v < VERTICES; v++)
        distances[v] = UINT32_MAX;
    distances[source] = 0;
    push((Entry){0, source});
    while (heap_size > 0) {
        Entry nearest = pop();
        if (nearest.distance > distances[nearest.vertex])
            continue;
        total += nearest.distance ^ nearest.vertex;
        for (uint32_t e = first_edge[nearest.vertex]; e < first_edge[nearest.vertex + 1]; e++) {
            uint32_t distance = nearest.distance + edges[e].weight;
            if (distance < distances[edges[e].to]) {
                distances[edges[e].to] = distance;
                push((Entry){distance, edges[e].to});
            }
        }
    }
    return total;
}

static uint32_t find_root(uint32_t v)
{
    while (parents[v] != v)
        v = parents[v] = parents[parents[v]];
    return v;
}

static uint32_t count_components(uint32_t heaviest)
{
    uint32_t components = VERTICES;

    for (uint32_t v = 0; v < VERTICES; v++)
        parents[v] = v;
    for (uint32_t v = 0; v < VERTICES; v++) {
        for (uint32_t e = first_edge[v]; e < first_edge[v + 1]; e++) {
            if (edges[e].weight > heaviest)
                continue;
            uint32_t a = find_root(v), b = find_root(edges[e].to);
            if (a != b) {
                parents[a] = b;
                components--;
            }
        }
    }
    return components;
}

uint32_t run(uint32_t rounds)
{
    uint32_t sum = 1;

    build_graph();
    for (uint32_t r = 0; r < rounds; r++) {
        for (int i = 0; i < SOURCES_PER_ROUND; i++) {
            sum = sum * 31 + search_from(sum % VERTICES);
            sum = sum * 31 + count_components(100 + (sum >> 24));
        }
    }
    return sum;
}
