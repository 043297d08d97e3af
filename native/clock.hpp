#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>

namespace vendange {

// The deadline and the stop flag of one solve. Every long loop polls it.
class Clock {
public:
    // A clock with a parent also ends when that does, but can be stopped alone.
    explicit Clock(double seconds, Clock const* parent = nullptr)
        : seconds_(seconds), parent_(parent) {}

    void stop() noexcept { stopped_.store(true, std::memory_order_relaxed); }

    double remaining() const noexcept {
        std::chrono::duration<double> const spent = std::chrono::steady_clock::now() - start_;
        bool const over = stopped_.load(std::memory_order_relaxed) || spent.count() >= seconds_;
        double const own = over ? 0.0 : seconds_ - spent.count();
        return parent_ ? std::min(own, parent_->remaining()) : own;
    }

    bool expired() const noexcept { return remaining() <= 0.0; }

private:
    std::chrono::steady_clock::time_point const start_ = std::chrono::steady_clock::now();
    double const seconds_;
    Clock const* const parent_;
    std::atomic<bool> stopped_ = false;
};

}  // namespace vendange
