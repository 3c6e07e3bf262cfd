#include "methods/search/boxes.h"

void boxes_push(box_heap *heap, box square, gbqd_error *error)
{
    if (heap->count == heap->capacity) {
        box *grown = reallocate(error, heap->items, 2 * heap->capacity + 64, sizeof *grown);
        if (!grown) {
            return;
        }
        *heap = (box_heap){heap->count, 2 * heap->capacity + 64, grown};
    }
    gbqd_index k = heap->count++;
    for (; k > 0 && square.key < heap->items[(k - 1) / 2].key; k = (k - 1) / 2) {
        heap->items[k] = heap->items[(k - 1) / 2];
    }
    heap->items[k] = square;
}

box boxes_pop(box_heap *heap)
{
    const box least = heap->items[0];
    const box last = heap->items[--heap->count];
    gbqd_index k = 0;
    for (gbqd_index child = 1; child < heap->count; k = child, child = 2 * k + 1) {
        child += child + 1 < heap->count && heap->items[child + 1].key < heap->items[child].key;
        if (!(heap->items[child].key < last.key)) {
            break;
        }
        heap->items[k] = heap->items[child];
    }
    heap->items[k] = last;
    return least;
}
