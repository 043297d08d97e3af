#pragma once

#include <cstdint>

namespace vendange {

// SplitMix64. The standard library's distributions differ between platforms, and plans must not.
class Random {
public:
    explicit Random(std::uint64_t seed) noexcept : state_(seed) {}

    std::uint64_t next() noexcept {
        std::uint64_t z = state_ += 0x9e3779b97f4a7c15;
        z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
        z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
        return z ^ (z >> 31);
    }

    int below(int count) noexcept {
        return static_cast<int>(((next() >> 32) * static_cast<std::uint64_t>(count)) >> 32);
    }

    bool coin() noexcept { return next() >> 63; }

private:
    std::uint64_t state_;
};

}  // namespace vendange
