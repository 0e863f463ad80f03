/* The integer programs of this folder as plain C.
   Usage: native NAME; prints the same checksum as NAME.asm. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
typedef uint32_t u32;
#define CALLED __attribute__((noipa))

u32 table[256];
unsigned char buffer[2000];
static u32 crc(void) {
    u32 total = 0;
    for (u32 i = 0; i < 256; i++) {
        table[i] = i;
        for (int bit = 0; bit < 8; bit++) table[i] = table[i] >> 1 ^ (table[i] & 1 ? 0xEDB88320 : 0);
    }
    for (int i = 0; i < 2000; i++) buffer[i] = 37 * (i + 1);
    for (int pass = 0; pass < 45000; pass++) {
        u32 sum = -1;
        for (int i = 0; i < 2000; i++) sum = sum >> 8 ^ table[(sum ^ buffer[i]) & 255];
        buffer[0] = total += ~sum;
    }
    return total;
}

struct part { char key[8]; u32 cost; short used; char spare[6]; } parts[1500];
static void spell(u32 number, char *key) {
    for (int i = 7; i >= 0; i--, number /= 10) key[i] = '0' + number % 10;
}
static struct part *search(const char *key) {
    for (int low = 0, high = 1499; low <= high;) {
        int middle = (low + high) / 2, order = memcmp(key, parts[middle].key, 8);
        if (!order) return &parts[middle];
        if (order < 0) high = middle - 1; else low = middle + 1;
    }
    return NULL;
}
static u32 lookup(void) {
    u32 seed = 1, total = 0;
    for (int i = 0; i < 1500; i++) { spell(3 * i, parts[i].key); parts[i].cost = 1500 - i; }
    for (int order = 0; order < 3000000; order++) {
        char key[8];
        spell((seed = seed * 69069 + 1) >> 20, key);
        struct part *part = search(key);
        total += part ? ++part->used + part->cost : 1;
    }
    return total;
}

struct node { u32 key, count; struct node *left, *right; } pool[3000];
CALLED static void insert(struct node **link, u32 key, struct node **free) {
    while (*link && (*link)->key != key) link = key < (*link)->key ? &(*link)->left : &(*link)->right;
    if (*link) (*link)->count++;
    else *(*link = (*free)++) = (struct node){key, 1, NULL, NULL};
}
CALLED static u32 walk(struct node *node, u32 total) {
    struct node *stack[200];
    for (int depth = 0;; node = node->right) {
        for (; node; node = node->left) stack[depth++] = node;
        if (!depth) return total;
        node = stack[--depth];
        total = total * 31 + node->key + node->count;
    }
}
static u32 tree(void) {
    u32 seed = 7, total = 0;
    for (int pass = 0; pass < 1200; pass++) {
        struct node *root = NULL, *free = pool;
        for (int i = 0; i < 3000; i++) insert(&root, (seed = seed * 1664525 + 1013904223) >> 19, &free);
        total = walk(root, total);
    }
    return total;
}

int32_t array[5000];
static void sort(int low, int high) {
    while (low < high) {
        int32_t pivot = array[(low + high) / 2];
        int i = low, j = high;
        do {
            while (array[i] < pivot) i++;
            while (array[j] > pivot) j--;
            if (i > j) break;
            int32_t held = array[i];
            array[i++] = array[j];
            array[j--] = held;
        } while (i <= j);
        sort(low, j);
        low = i;
    }
}
static u32 quick(void) {
    u32 seed = 1, total = 0;
    for (int pass = 0; pass < 750; pass++) {
        for (int i = 0; i < 5000; i++) array[i] = seed = seed * 69069 + 12345;
        sort(0, 4999);
        for (int i = 0; i < 5000; i++) total = total * 3 + array[i];
    }
    return total;
}

static u32 primes(void) {
    u32 total = 0;
    for (int number = 3; number < 1200000; number += 2) {
        int divisor = 3;
        while (divisor * divisor <= number && number % divisor) divisor += 2;
        if (divisor * divisor > number)
            for (int rest = number; rest; rest /= 10) total += rest % 10;
    }
    return total;
}

int main(int argc, char **argv) {
#define WORKLOAD(name) if (argc == 2 && !strcmp(argv[1], #name)) return printf("%08X\n", name()) < 0;
    WORKLOAD(crc) WORKLOAD(lookup) WORKLOAD(tree) WORKLOAD(quick) WORKLOAD(primes)
    return 2;
}
