#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <future>
#include <thread>

namespace vendange {

// The deadline and the stop flag of one solve. Every long loop polls it.
// It also shares out the second core.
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

    // Whether this clock's work pauses while its parent's has a second thread.
    void give_way(bool gives_way) noexcept { gives_way_.store(gives_way); }

    // For a second thread that is not one of `run_both`: 1 as it begins work, and -1 as it ends.
    void count_thread(int change) noexcept { second_threads_ += change; }

    void wait_for_a_core() const {
        while (gives_way_.load() && parent_ && parent_->second_threads_.load() && !expired())
            std::this_thread::sleep_for(std::chrono::microseconds(300));
    }

    // Runs both, on two threads if `apart`.
    template <class Here, class There>
    void run_both(bool apart, Here here, There there) const {
        if (!apart) return here(), there();
        struct Counted {
            std::atomic<int>& count;
            ~Counted() { --count; }
        };
        ++second_threads_;
        auto other = std::async(std::launch::async, [&] {
            Counted const counted{second_threads_};
            there();
        });
        here();
        other.get();
    }

private:
    std::chrono::steady_clock::time_point const start_ = std::chrono::steady_clock::now();
    double const seconds_;
    Clock const* const parent_;
    std::atomic<bool> stopped_ = false, gives_way_ = false;
    mutable std::atomic<int> second_threads_ = 0;
};

}  // namespace vendange
