// The mean current round each body that has water on all sides.
//
// Such a current has no vorticity, so it would outlast the eddies that start it, and grow with each period.

#pragma once

#include "Stream.H"

#include <map>

namespace foamcouple
{

class Islands
{
public:
    // A period has `samples` calls of `decay`. At its end the part `lost` of each mean current goes.
    Islands(const Grid& grid, int samples, double lost)
        : grid_(grid), samples_(samples), lost_(lost), outline_(grid.faces.size(), -1)
    {
        const label patch = grid.mesh.boundaryMesh().findPatchID("bodies");
        std::vector<label> own;
        Foam::List<Foam::DynamicList<Foam::vector>> walls(Foam::Pstream::nProcs()); // two ends, and the area
        for (size_t i = grid.links; i < grid.faces.size(); ++i)
        {
            const Grid::Face& f = grid.faces[i];
            if (f.patch != patch) continue;
            own.push_back(i);
            for (const Vec v : {grid.points[f.start], grid.points[f.end], f.area})
            {
                walls[Foam::Pstream::myProcNo()].append(spatial(v));
            }
        }
        Foam::Pstream::allGatherList(walls);

        std::map<std::pair<float, float>, label> numbers;
        std::vector<label> parents;
        const auto root = [&](const Foam::vector& point)
        {
            const auto [entry, isNew] = numbers.emplace(std::pair(point.x(), point.z()), parents.size());
            if (isNew) parents.push_back(entry->second);
            label n = entry->second;
            while (parents[n] != n) n = parents[n] = parents[parents[n]];
            return n;
        };
        for (const auto& wall : walls)
        {
            for (label i = 0; i < wall.size(); i += 3)
            {
                const label start = root(wall[i]), end = root(wall[i + 1]);
                parents[start] = end;
            }
        }
        std::map<label, std::pair<Vec, double>> areas; // of each outline: their sum, and that of their sizes
        for (const auto& wall : walls)
        {
            for (label i = 0; i < wall.size(); i += 3)
            {
                auto& [sum, size] = areas[root(wall[i])];
                sum += planar(wall[i + 2]);
                size += Foam::mag(wall[i + 2]);
            }
        }
        for (const auto& [outline, area] : areas)
        {
            if (length(area.first) < 1e-6*area.second) closed_.push_back({outline});
        }
        for (const label i : own) outline_[i] = root(spatial(grid.points[grid.faces[i].start]));
    }

    void decay(const Surface& surface, Vecs& velocity, bool endsPeriod)
    {
        for (Island& island : closed_)
        {
            const auto isOwn = [&](label face) { return outline_[face] == island.outline; };
            bool isWet = true;
            for (size_t i = grid_.links; i < outline_.size(); ++i)
            {
                isWet = isWet && (!isOwn(i) || surface.cells[grid_.faces[i].own].wet);
            }
            if (Foam::returnReduce(isWet, Foam::andOp<bool>()))
            {
                const Vecs current = streamFlow(grid_, surface, Scalars(grid_.cells, 0.0), isOwn);
                island.sum += product(velocity, current)/product(current, current);
                if (++island.count == samples_ && endsPeriod)
                {
                    for (label c = 0; c < grid_.cells; ++c) velocity[c] -= current[c]*(lost_*island.sum/samples_);
                }
            }
            if (endsPeriod) island = {island.outline};
        }
    }

private:
    struct Island
    {
        label outline;
        double sum = 0; // of the current's strength, over this period's `count` samples
        int count = 0;
    };

    const Grid& grid_;
    const int samples_;
    const double lost_;
    std::vector<label> outline_; // that which each face of a body belongs to
    std::vector<Island> closed_;

    double product(const Vecs& a, const Vecs& b) const
    {
        double sum = 0;
        for (label c = 0; c < grid_.cells; ++c) sum += grid_.volumes[c]*dot(a[c], b[c]);
        return Foam::returnReduce(sum, Foam::sumOp<double>());
    }
};

}
