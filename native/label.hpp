#pragma once

#include "rank_one.hpp"

namespace vendange {

// A path between the bin and a node. Its loads include the node's own.
struct Label {
    double cost;
    std::uint64_t memory;
    CutBits odd;
    std::uint32_t a, b;
    std::int32_t parent;
    std::uint16_t node, light_rows;
};

}  // namespace vendange
