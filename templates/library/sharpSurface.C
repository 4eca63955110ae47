// A sharp surface for an unmodified interFoam on foamcouple's plane meshes (docs/method.md).
//
// interFoam still moves the mesh, applies the boundary conditions and the viscous stress, and solves for the
// pressure. The entries called sharpSurface in fvSchemes hand the rest of a step to one Flow, which an entry
// of that type in fvOptions owns.

#include "Cholesky.H"
#include "Flow.H"

#include "EulerDdtScheme.H"
#include "addToRunTimeSelectionTable.H"
#include "fvMatrices.H"
#include "fvOption.H"
#include "gaussConvectionScheme.H"
#include "linear.H"

namespace foamcouple
{

using namespace Foam;

static Flow* present = nullptr;

static Flow& flow()
{
    if (!present)
    {
        FatalErrorInFunction << "The sharpSurface schemes need an entry of that type in constant/fvOptions."
            << exit(FatalError);
    }
    return *present;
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
        present = &flow_;
    }

    ~Option() { present = nullptr; }

    void correct(volVectorField& U) override
    {
        flow_.correct(U);
        U.correctBoundaryConditions();
    }
};

// div(phi,alpha)
struct WaterFlux : fv::gaussConvectionScheme<scalar>
{
    WaterFlux(const fvMesh& mesh, const surfaceScalarField& phi, Istream&)
        : gaussConvectionScheme(mesh, phi, tmp<surfaceInterpolationScheme<scalar>>(new linear<scalar>(mesh))) {}

    tmp<surfaceScalarField> flux(const surfaceScalarField& phi, const volScalarField&) const override
    {
        return flow().waterFlux(phi);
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
struct Inertia : fv::EulerDdtScheme<vector>
{
    Inertia(const fvMesh& mesh, Istream& data) : EulerDdtScheme(mesh, data) {}

    tmp<fvVectorMatrix> fvmDdt(const volScalarField&, const volVectorField& U) override
    {
        auto matrix = tmp<fvVectorMatrix>::New(U, dimForce);
        matrix.ref().diag() = flow().waterDensity/flow().step()*mesh().V().field();
        matrix.ref().source() = matrix().diag()*U.oldTime().primitiveField();
        return matrix;
    }

    tmp<surfaceScalarField> fvcDdtPhiCorr(const volVectorField&, const surfaceScalarField&) override { return none(); }
    tmp<surfaceScalarField> fvcDdtUfCorr(const volVectorField&, const surfaceVectorField&) override { return none(); }

    tmp<surfaceScalarField> none() const
    {
        auto made = surfaceScalarField::New("none", mesh(), dimensionedScalar(dimVolume/sqr(dimTime), Zero));
        made.ref().setOriented();
        return made;
    }
};

// interpolate(rAU)
struct Mobility : linear<scalar>
{
    Mobility(const fvMesh& mesh, Istream&) : linear(mesh) {}

    tmp<surfaceScalarField> interpolate(const volScalarField& rAU) const override
    {
        return flow().mobility(rAU.dimensions());
    }
};

// flux(HbyA)
struct Prediction : linear<vector>
{
    Prediction(const fvMesh& mesh, Istream&) : linear(mesh) {}

    tmp<surfaceScalarField> dotInterpolate(const surfaceVectorField&, const volVectorField& HbyA) const override
    {
        return flow().predictedFlux(HbyA);
    }
};

defineTypeNameAndDebug(Option, 0);
defineTypeNameAndDebug(Cholesky, 0);

static const word scheme("sharpSurface");
static fv::option::adddictionaryConstructorToTable<Option> option(scheme);
static fv::convectionScheme<scalar>::addIstreamConstructorToTable<WaterFlux> waterFlux(scheme);
static fv::convectionScheme<vector>::addIstreamConstructorToTable<Convection> convection_(scheme);
static fv::ddtScheme<vector>::addIstreamConstructorToTable<Inertia> inertia(scheme);
static surfaceInterpolationScheme<scalar>::addMeshConstructorToTable<Mobility> mobility(scheme);
static surfaceInterpolationScheme<vector>::addMeshConstructorToTable<Prediction> prediction(scheme);
static lduMatrix::preconditioner::addsymMatrixConstructorToTable<Cholesky> cholesky;

}
