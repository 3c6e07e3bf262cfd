#include "methods/footprint.h"

memory_room memory_room_of(const team *ranks, footprint input)
{
    team node = team_of_node(ranks);
    const double of_rank = fmin(memory_of_node(), memory_left_to_map() + footprint_of_rank(input));
    double most[] = {-of_rank, -memory_of_node(), node.size, input.each};
    team_release(&node);
    team_max(ranks, most, 4);
    input.each = most[3];
    return (memory_room){-most[0], -most[1], (int)most[2], input};
}

bool peak_fits(const memory_room *room, memory_peak peak)
{
    return peak.of_rank + footprint_of_rank(room->input) <= room->of_rank &&
           peak.of_node + footprint_of_node(room, room->input) <= room->of_node;
}
