#pragma once

#include <tuple>

#include "clock.hpp"
#include "problem.hpp"

namespace vendange {

// Two vertices and the flow between them, either way. The bin is the last vertex.
using Edge = std::tuple<int, int, double>;

// Sets of row ends, of odd size, that less than one unit of flow leaves. The vertices are the
// `ends` row ends and the bin. Exact: it finds the most violated set if there is any.
std::vector<std::vector<int>> odd_sets(int ends, std::vector<Edge> const& edges,
                                       Clock const& clock);

struct RowSet {
    std::vector<int> rows;
    int trips;  // how many must enter it
};

// Sets of rows that too few trips enter, when a set needs (its load − spare) / capacity of them,
// rounded up. The vertices are the rows and the bin; `order` lists the rows across the block.
std::vector<RowSet> overloaded_sets(std::vector<std::int64_t> const& loads, std::int64_t spare,
                                    std::int64_t capacity, std::vector<int> const& order,
                                    std::vector<Edge> const& edges, Clock const& clock);

}  // namespace vendange
