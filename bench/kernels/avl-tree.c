/* An AVL tree under inserts, removals and range sums: pointer chasing, recursion and unpredictable branches. */
#include <stddef.h>
#include <stdint.h>

enum { KEY_RANGE = 8192, OPERATIONS_PER_ROUND = 24000 };

typedef struct Node {
    struct Node *left, *right;
    uint32_t key, value;
    int32_t height;
} Node;

static Node pool[KEY_RANGE];
static Node *free_nodes;

static int32_t height_of(const Node *node)
{
    return node ? node->height : 0;
}

static Node *measure(Node *node)
{
    int32_t left = height_of(node->left), right = height_of(node->right);
    node->height = 1 + (left > right ? left : right);
    return node;
}

static Node *rotate_left(Node *node)
{
    Node *top = node->right;
    node->right = top->left;
    top->left = measure(node);
    return measure(top);
}

static Node *rotate_right(Node *node)
{
    Node *top = node->left;
    node->left = top->right;
    top->right = measure(node);
    return measure(top);
}

static Node *rebalance(Node *node)
{
    int32_t lean = height_of(node->left) - height_of(node->right);
    if (lean > 1) {
        if (height_of(node->left->left) < height_of(node->left->right))
            node->left = rotate_left(node->left);
        return rotate_right(node);
    }
    if (lean < -1) {
        if (height_of(node->right->right) < height_of(node->right->left))
            node->right = rotate_right(node->right);
        return rotate_left(node);
    }
    return measure(node);
}

static Node *insert(Node *node, uint32_t key, uint32_t value)
{
    if (!node) {
        node = free_nodes;
        free_nodes = node->left;
        *node = (Node){NULL, NULL, key, value, 1};
        return node;
    }
    if (key < node->key)
        node->left = insert(node->left, key, value);
    else if (key > node->key)
        node->right = insert(node->right, key, value);
    else
        node->value += value;
    return rebalance(node);
}

static Node *erase(Node *node, uint32_t key)
{
    if (!node)
        return NULL;
    if (key < node->key) {
        node->left = erase(node->left, key);
    } else if (key > node->key) {
        node->right = erase(node->right, key);
    } else if (node->left && node->right) {
        const Node *next = node->right;
        while (next->left)
            next = next->left;
        node->key = next->key;
        node->value = next->value;
        node->right = erase(node->right, next->key);
    } else {
        Node *child = node->left ? node->left : node->right;
        node->left = free_nodes;
        free_nodes = node;
        return child;
    }
    return rebalance(node);
}

static uint32_t sum_range(const Node *node, uint32_t low, uint32_t high)
{
    if (!node)
        return 0;
    if (node->key < low)
        return sum_range(node->right, low, high);
    if (node->key > high)
        return sum_range(node->left, low, high);
    return node->value + sum_range(node->left, low, high) + sum_range(node->right, low, high);
}

uint32_t run(uint32_t rounds)
{
    uint32_t sum = 1, state = 2463534242u;
    Node *root = NULL;

    free_nodes = NULL;
    for (int i = 0; i < KEY_RANGE; i++) {
        pool[i].left = free_nodes;
        free_nodes = &pool[i];
    }
    for (uint32_t r = 0; r < rounds; r++) {
        for (int i = 0; i < OPERATIONS_PER_ROUND; i++) {
            state = state * 1664525 + 1013904223;
            uint32_t key = (state >> 12) % KEY_RANGE, choice = state >> 29;
            if (choice < 3)
                root = insert(root, key, state);
            else if (choice < 6)
                root = erase(root, key);
            else
                sum = sum * 31 + sum_range(root, key, key + 24);
        }
        sum = sum * 31 + (uint32_t)height_of(root);
    }
    return sum;
}
