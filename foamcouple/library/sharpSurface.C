// A sharp surface for an unmodified interFoam on foamcouple's plane meshes (docs/method.md).
//
// One Flow, which the entry of type sharpSurface in fvOptions owns, holds the method. There are two ways through
// a step, with the same result. With nOuterCorrectors 0, the function object of that type takes it (Step.H).
// With 1, interFoam's own loop does, and calls on the Flow through the schemes of that name, which costs more.
//
// Throughout, units are SI, x runs along the flume, z points up from still water, and the velocity is (u, w).
// A face's area vector S, and any flux through it, point out of its owner.

#include "Coupling.H"
#include "Prisms.H"
#include "Step.H"
#include "sparse/Cholesky.H"

#include "EulerDdtScheme.H"
#include "addToRunTimeSelectionTable.H"
#include "functionObject.H"
#include "fvMatrices.H"
#include "fvOption.H"
#include "fvcSnGrad.H"
#include "gaussConvectionScheme.H"
#include "gaussGrad.H"
#include "linear.H"

namespace foamcouple
{

using namespace Foam;

static Flow* currentFlow = nullptr;

static Flow& flow()
{
    if (!currentFlow)
    {
        FatalErrorInFunction << "The sharpSurface schemes need an entry of that type in constant/fvOptions."
            << exit(FatalError);
    }
    return *currentFlow;
}

static bool leavesStepToUs(const fvMesh& mesh)
{
    return mesh.solutionDict().subDict("PIMPLE").getOrDefault<label>("nOuterCorrectors", 1) == 0;
}

static tmp<surfaceScalarField> asFlux(const Scalars& values)
{
    auto result = flow().grid().onFaces(values, dimVolume/dimTime);
    result.ref().setOriented();
    return result;
}

class Option : public fv::option
{
    Flow flow_;

public:
    TypeName("sharpSurface");

    Option(const word& name, const word& type, const dictionary& dict, const fvMesh& mesh)
        : fv::option(name, type, dict, mesh), flow_(mesh, dict)
    {
        fieldNames_ = wordList({"U"});
        resetApplied();
        currentFlow = &flow_;
        tmp<fvGeometryScheme> prisms(new Prisms(mesh));
        const_cast<fvMesh&>(mesh).geometry(prisms);
        if (dict.found("porous") && !leavesStepToUs(mesh))
        {
            FatalErrorInFunction << "Screens and rubble need nOuterCorrectors 0." << exit(FatalError);
        }
        if (leavesStepToUs(mesh) && !mesh.time().controlDict().subOrEmptyDict("functions").found("sharpStep"))
        {
            FatalErrorInFunction << "With nOuterCorrectors 0, system/controlDict needs the function object `sharpStep`, "
                << "of the type sharpSurface." << exit(FatalError);
        }
    }

    ~Option() { currentFlow = nullptr; }

    void correct(volVectorField& U) override
    {
        flow_.correct(U);
        U.correctBoundaryConditions();
    }
};

// It must come before any function object that reads the flow.
class Stepper : public functionObject
{
    std::unique_ptr<Step> step_;

public:
    TypeName("sharpSurface");

    Stepper(const word& name, const Time&, const dictionary&) : functionObject(name) {}

    bool execute() override
    {
        if (!leavesStepToUs(flow().mesh)) return true;
        if (!step_) step_ = std::make_unique<Step>(flow());
        (*step_)();
        return true;
    }

    // At a time to write, interFoam has written the fields as they were before the step.
    bool write() override
    {
        if (step_) flow().mesh.time().write();
        return true;
    }
};

// div(phi,alpha)
struct WaterFlux : fv::gaussConvectionScheme<scalar>
{
    WaterFlux(const fvMesh& mesh, const surfaceScalarField& phi, Istream&)
        : gaussConvectionScheme(mesh, phi, tmp<surfaceInterpolationScheme<scalar>>(new linear<scalar>(mesh))) {}

    tmp<surfaceScalarField> flux(const surfaceScalarField& phi, const volScalarField&) const override
    {
        return asFlux(flow().waterFlux(phi));
    }
};

// div(rhoPhi,U)
struct Convection : fv::gaussConvectionScheme<vector>
{
    Convection(const fvMesh& mesh, const surfaceScalarField& phi, Istream&)
        : gaussConvectionScheme(mesh, phi, tmp<surfaceInterpolationScheme<vector>>(new linear<vector>(mesh))) {}

    tmp<fvVectorMatrix> fvmDiv(const surfaceScalarField&, const volVectorField& U) const override
    {
        auto matrix = tmp<fvVectorMatrix>::New(U, dimForce);
        const Vecs change = flow().convected();
        const scalarField& V = mesh().V();
        const double rate = flow().waterDensity/flow().step();
        vectorField& source = matrix.ref().source();
        forAll(source, c) source[c] = rate*V[c]*spatial(change[c]);
        return matrix;
    }
};

// ddt(rho,U), with the water's density in every cell; and ddt(U), with no memory of the old flux.
struct TimeDerivative : fv::EulerDdtScheme<vector>
{
    TimeDerivative(const fvMesh& mesh, Istream& data) : EulerDdtScheme(mesh, data) {}

    tmp<fvVectorMatrix> fvmDdt(const volScalarField&, const volVectorField& U) override
    {
        flow().order.noteDerivative();
        auto matrix = tmp<fvVectorMatrix>::New(U, dimForce);
        matrix.ref().diag() = flow().waterDensity/flow().step()*mesh().V().field();
        matrix.ref().source() = matrix().diag()*U.oldTime().primitiveField();
        return matrix;
    }

    tmp<surfaceScalarField> fvcDdtPhiCorr(const volVectorField&, const surfaceScalarField&) override { return none(); }
    tmp<surfaceScalarField> fvcDdtUfCorr(const volVectorField&, const surfaceVectorField&) override { return none(); }

    tmp<surfaceScalarField> none() const
    {
        flow().order.noteFluxDerivative();
        auto result = surfaceScalarField::New("none", mesh(), dimensionedScalar(dimVolume/sqr(dimTime), Zero));
        result.ref().setOriented();
        return result;
    }
};

// interpolate(rAU)
struct Mobility : linear<scalar>
{
    Mobility(const fvMesh& mesh, Istream&) : linear(mesh) {}

    tmp<surfaceScalarField> interpolate(const volScalarField& rAU) const override
    {
        return flow().grid().onFaces(flow().mobility(), rAU.dimensions());
    }
};

// flux(HbyA). interFoam adds a mixture's buoyancy to it, which is taken off here.
struct Prediction : linear<vector>
{
    Prediction(const fvMesh& mesh, Istream&) : linear(mesh) {}

    tmp<surfaceScalarField> dotInterpolate(const surfaceVectorField&, const volVectorField& HbyA) const override
    {
        const Grid& grid = flow().grid();
        Scalars flux = flow().predictedFlux(grid.read(HbyA));
        const Scalars heights = grid.read(mesh().lookupObject<surfaceScalarField>("ghf"));
        const Scalars slopes = grid.read(fvc::snGrad(mesh().lookupObject<volScalarField>("rho")));
        const Scalars mobility = flow().mobilities();
        for (size_t i = 0; i < flux.size(); ++i) flux[i] += mobility[i]*grid.faces[i].size*heights[i]*slopes[i];
        return asFlux(flux);
    }
};

// grad(U), as Gauss linear has it, but in a field that is kept. The viscous stress transposes a temporary one
// in place, which conda-forge's v2412 gets wrong in every second cell.
struct Gradient : fv::gaussGrad<vector>
{
    Gradient(const fvMesh& mesh, Istream&) : gaussGrad(mesh) {}

    tmp<volTensorField> calcGrad(const volVectorField& U, const word& name) const override
    {
        auto& kept = flow().velocityGradient;
        if (kept) *kept = gaussGrad::calcGrad(U, name);
        else kept.reset(gaussGrad::calcGrad(U, name).ptr());
        kept->checkOut();
        return tmp<volTensorField>(*kept);
    }
};

defineTypeNameAndDebug(Option, 0);
defineTypeNameAndDebug(Stepper, 0);
defineTypeNameAndDebug(Overwriter, 0);
defineTypeNameAndDebug(GivenDisplacement, 0);
defineTypeNameAndDebug(Cholesky, 0);

static const word scheme("sharpSurface");
static fv::option::adddictionaryConstructorToTable<Option> option(scheme);
static functionObject::adddictionaryConstructorToTable<Stepper> stepper(scheme);
static functionObject::adddictionaryConstructorToTable<Overwriter> overwriter;
static motionSolver::adddictionaryConstructorToTable<GivenDisplacement> givenDisplacement;
static fv::convectionScheme<scalar>::addIstreamConstructorToTable<WaterFlux> waterFlux(scheme);
static fv::convectionScheme<vector>::addIstreamConstructorToTable<Convection> convection_(scheme);
static fv::ddtScheme<vector>::addIstreamConstructorToTable<TimeDerivative> timeDerivative(scheme);
static fv::gradScheme<vector>::addIstreamConstructorToTable<Gradient> gradient(scheme);
static surfaceInterpolationScheme<scalar>::addMeshConstructorToTable<Mobility> mobility(scheme);
static surfaceInterpolationScheme<vector>::addMeshConstructorToTable<Prediction> prediction(scheme);
static lduMatrix::preconditioner::addsymMatrixConstructorToTable<Cholesky> cholesky, formerCholesky("bandCholesky");

}
