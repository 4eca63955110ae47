// The part of the pressure's push that the pressure equation leaves out, foreseen from the last steps.
//
// The equation takes a link's flux from the pressure's difference along it, but the cells take the whole
// gradient. Their velocity so brings a flux that the equation lacked (m^3/s),
//     late = S.(the cells' pressureIncrement) + (dt/rho) |S| delta (p[N] - p[P]),
// which is large where links are skew or the flow is barely resolved. Met a step late, it damps a wave in
// proportion to dt. So each step's flux begins with a running mean of it:
//     foreseen = memory*(the last step's foreseen) + gain*(1 - memory)*(the last step's late).
// The last flux less that of the last velocity is foreseen - late, so a restart needs only the increment.
//
// With mu the part of a pressure mode that is late, which lies between -sin(skew angle) and 1, the mode grows by
//     z = mu (1 + gain (1 - memory) (z - 1)/(z - memory))
// in a step. So `gain` stays under 1, which damps a chequered pressure, and links past 55 degrees are phased out.

#pragma once

#include "Momentum.H"

namespace foamcouple
{

class LateFlux
{
public:
    LateFlux(const Grid& grid, bool isOn) : grid_(grid), isOn_(isOn), late_(grid.links), weight_(grid.links) {}

    // After a step. The limiters act at the surface, so its cells are left out. `mobility` is dt/rho.
    void note(const Extension& extend, const Scalars& pressure, const Vecs& pressureIncrement, double mobility)
    {
        if (!isOn_) return;
        std::vector<int> layer = extend.layer;
        for (const label c : extend.surfaceCells()) layer[c] = 1;
        grid_.exchangeHalo(layer);
        for (label i = 0; i < grid_.links; ++i)
        {
            const Grid::Face& f = grid_.faces[i];
            weight_[i] = 0;
            if (layer[f.own] + layer[f.nei] > 0) continue;
            const double cosine = dot(f.area, f.link)/(f.size*length(f.link));
            weight_[i] = std::clamp((cosine - 0.3)/0.27, 0.0, 1.0);
            late_[i] = dot(f.area, f.between(pressureIncrement))
                     + mobility*f.size*f.delta*(pressure[f.nei] - pressure[f.own]);
        }
    }

    // A screen or rubble acts on this link, so its fall of pressure is no push.
    void leaveOut(label i) { weight_[i] = 0; }

    // On a link. `excess` is the last step's flux less that of the cells' velocity.
    double foreseen(label i, double excess) const
    {
        return weight_[i]*(memory*(excess + late_[i]) + gain*(1 - memory)*late_[i]);
    }

private:
    static constexpr double memory = 0.8, gain = 0.9;

    const Grid& grid_;
    const bool isOn_;
    Scalars late_, weight_;
};

}
