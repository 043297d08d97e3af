#pragma once

#include <atomic>
#include <type_traits>

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define VENDANGE_AVX2
#endif

namespace vendange {

// Whether the inner loops use AVX2. Their results are the same either way, which a test checks by
// turning it off.
inline std::atomic<bool> avx2_allowed = true;

inline bool has_avx2() noexcept {
#ifdef VENDANGE_AVX2
    return avx2_allowed.load(std::memory_order_relaxed) && __builtin_cpu_supports("avx2");
#else
    return false;
#endif
}

#ifdef VENDANGE_AVX2
template <class Work>
[[gnu::target("avx2"), gnu::flatten]] auto with_avx2(Work work) {
    return work(std::true_type{});
}
#endif

// Runs `work`, and all that it calls, as compiled for the widest vectors that the processor has.
// It is told whether that is AVX2.
template <class Work>
auto widest(Work work) {
#ifdef VENDANGE_AVX2
    if (has_avx2()) return with_avx2(work);
#endif
    return work(std::false_type{});
}

}  // namespace vendange
