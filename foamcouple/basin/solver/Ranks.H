// The ranks of a run, over the MPI that OpenFOAM was built with. No other file knows of either.

#pragma once

#include "PstreamReduceOps.H"
#include "UIPstream.H"
#include "UOPstream.H"

#include <cstdint>
#include <vector>

namespace basin
{

using Bytes = std::vector<char>;

namespace ranks
{

using Foam::UPstream;

inline void begin(int& count, char**& arguments) { UPstream::init(count, arguments, false); }
inline void end() { if (UPstream::parRun()) UPstream::exit(0); }
inline int count() { return UPstream::parRun() ? UPstream::nProcs() : 1; }
inline int own() { return UPstream::parRun() ? UPstream::myProcNo() : 0; }

inline void sum(double* values, int size)
{
    if (count() > 1) Foam::reduce(values, size, Foam::sumOp<double>(), UPstream::msgType(), UPstream::worldComm);
}

inline void sum(std::vector<double>& values) { sum(values.data(), values.size()); }

inline double largest(double value)
{
    if (count() > 1) Foam::reduce(value, Foam::maxOp<double>());
    return value;
}

// From the first rank to all.
inline void broadcast(Bytes& bytes)
{
    if (count() == 1) return;
    std::uint64_t size = bytes.size();
    UPstream::broadcast(reinterpret_cast<char*>(&size), sizeof size, UPstream::worldComm);
    bytes.resize(size);
    UPstream::broadcast(bytes.data(), size, UPstream::worldComm);
}

// On the first rank, those of all in their order.
inline Bytes gathered(Bytes bytes)
{
    const auto mode = UPstream::commsTypes::scheduled;
    std::vector<double> sizes(count(), 0.0);
    sizes[own()] = bytes.size();
    sum(sizes);
    if (own() > 0)
    {
        Foam::UOPstream::write(mode, 0, bytes.data(), bytes.size());
        return {};
    }
    for (int rank = 1; rank < count(); ++rank)
    {
        const size_t first = bytes.size(), size = sizes[rank];
        bytes.resize(first + size);
        Foam::UIPstream::read(mode, rank, bytes.data() + first, size);
    }
    return bytes;
}

// Each array begins and ends with so many `ghosts`. The innermost `halo` of them come from the rank on that side.
template<class T> void exchange(std::initializer_list<std::vector<T>*> arrays, size_t ghosts, size_t halo)
{
    if (count() == 1) return;
    const auto mode = UPstream::commsTypes::nonBlocking;
    const auto pending = UPstream::nRequests();
    for (std::vector<T>* values : arrays)
    {
        const auto at = [&](size_t index) { return reinterpret_cast<char*>(values->data() + index); };
        const auto swap = [&](int other, size_t taken, size_t given)
        {
            if (other < 0 || other >= count()) return;
            Foam::UIPstream::read(mode, other, at(taken), halo*sizeof(T));
            Foam::UOPstream::write(mode, other, at(given), halo*sizeof(T));
        };
        swap(own() - 1, ghosts - halo, ghosts);
        swap(own() + 1, values->size() - ghosts, values->size() - ghosts - halo);
    }
    UPstream::waitRequests(pending);
}

}
}
