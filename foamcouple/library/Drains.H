// The outlets of reservoirs. One passes area sqrt(2 g level) for each metre of span, where the level is over still
// water. That is skimmed off the reservoir's surface and spread over the sea's, so the flume keeps its volume.

#pragma once

#include "Momentum.H"

namespace foamcouple
{

class Drains
{
public:
    // Each of the `reservoirs` is its left and right ends and its outlet's area (m), and then rising pairs of a level
    // and the water (m^2) that it holds there. The first level is its floor. The sea lies before x = `sea`.
    Drains(const Grid& grid, const Foam::dictionary& settings)
    :
        grid_(grid), reservoirs_(settings.get<Foam::List<Foam::scalarList>>("reservoirs")),
        sea_(settings.get<double>("sea")), thickness_(grid.mesh.bounds().span().y())
    {}

    Scalars readings; // of each: the step's discharge (m^2/s), and the level

    void drain(Foam::volScalarField& field, const Extension& extend, double gravity)
    {
        Foam::scalarField& water = field.primitiveFieldRef();
        const double dt = grid_.mesh.time().deltaTValue();
        const auto isAtSurface = [&](label c) { return extend.layer[c] > 0 || extend.touches(c, 1); };
        readings.clear();
        for (const auto& own : reservoirs_)
        {
            Scalars shares(grid_.cells, 0.0);
            Foam::vector sums = Foam::Zero; // all its water, that at its surface, and the room at the sea's
            for (label c = 0; c < grid_.cells; ++c)
            {
                const Vec at = grid_.centres[c];
                const double room = grid_.pores(c)/thickness_, part = std::clamp(water[c], 0.0, 1.0);
                if (own[0] < at.x && at.x < own[1] && at.z > own[3])
                {
                    sums[0] += part*room;
                    shares[c] = -part*isAtSurface(c);
                    sums[1] -= shares[c]*room;
                }
                else if (at.x < sea_ && isAtSurface(c))
                {
                    shares[c] = part*(1 - part);
                    sums[2] += shares[c]*room;
                }
            }
            Foam::reduce(sums, Foam::sumOp<Foam::vector>());
            label n = 5;
            while (n + 2 < own.size() && own[n + 1] < sums[0]) n += 2;
            const double level = own[n - 2] + (own[n] - own[n - 2])*(sums[0] - own[n - 1])/(own[n + 1] - own[n - 1]);
            const double passed = std::min({own[2]*std::sqrt(2*gravity*std::max(level, 0.0))*dt, sums[1]/2, sums[2]});
            for (label c = 0; c < grid_.cells && passed > 0; ++c) water[c] += shares[c]*passed/sums[shares[c] < 0 ? 1 : 2];
            readings.insert(readings.end(), {passed/dt, level});
        }
        field.correctBoundaryConditions();
    }

private:
    const Grid& grid_;
    const Foam::List<Foam::scalarList> reservoirs_;
    const double sea_, thickness_;
};

}
