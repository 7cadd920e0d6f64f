"""Accounts. Whatever gives a right or opens an account is a superuser's alone."""

from typing import Any

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth import forms as auth_forms
from django.contrib.auth.models import Group
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse

from contracts.admin.access import MembershipInline
from contracts.models import User
from core.admin_tools import Admin, ParsedField
from core.admin_tools.audit import audit
from tables import identifiers


class NewUserForm(auth_forms.AdminUserCreationForm):
    class Meta:
        model = User
        fields = ("email", "name")

    def clean_email(self) -> str:
        return self.cleaned_data["email"].lower()


class UserForm(auth_forms.UserChangeForm):
    phone = ParsedField(identifiers.phone, label="Мобільний телефон", required=False)

    def clean_email(self) -> str:
        return self.cleaned_data["email"].lower()


class SuperusersAdmin(Admin):
    """No permission, however it was granted, lets anyone else write here."""

    def has_add_permission(self, request: Any) -> bool:
        return bool(request.user.is_superuser)

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return bool(request.user.is_superuser)

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return bool(request.user.is_superuser)


admin.site.unregister(Group)


@admin.register(Group)
class GroupAdmin(SuperusersAdmin, auth_admin.GroupAdmin):
    ordering = ("name",)


@admin.register(User)
class UserAdmin(SuperusersAdmin, auth_admin.UserAdmin):
    form = UserForm
    add_form = NewUserForm
    list_display = ("email", "name", "is_staff", "is_active", "last_login")
    list_filter = ("is_staff", "is_active", "groups")
    search_fields = ("email", "name", "phone")
    ordering = ("email",)
    readonly_fields = ("last_login", "created_at")
    inlines = (MembershipInline,)
    fieldsets = (
        (None, {"fields": ("email", "password", "name", "phone", "last_login", "created_at")}),
        (
            "Права",
            {"fields": ("is_active", "is_staff", "is_superuser", "groups", "user_permissions")},
        ),
    )
    add_fieldsets = (
        (None, {"fields": ("email", "name", "usable_password", "password1", "password2")}),
    )

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        is_colleague = obj is not None and (obj.is_staff or obj.is_superuser)
        may_change = request.user.has_perm("contracts.change_user") and not is_colleague
        return bool(request.user.is_superuser or may_change)

    def get_fieldsets(self, request: Any, obj: Any = None) -> Any:
        if request.user.is_superuser:
            return super().get_fieldsets(request, obj)
        return [(None, {"fields": ("email", "name", "phone", "is_active", *self.readonly_fields)})]

    def get_readonly_fields(self, request: Any, obj: Any = None) -> Any:
        if request.user.is_superuser:
            return self.readonly_fields
        # Whoever changes an address can have the password reset sent to it, and whoever reopens a
        # closed account gives its rights back.
        return (*self.readonly_fields, "email", *(() if obj and obj.is_active else ("is_active",)))

    def user_change_password(self, request: Any, id: str, form_url: str = "") -> HttpResponse:
        if not request.user.is_superuser:
            raise PermissionDenied
        response = super().user_change_password(request, id, form_url)
        if response.status_code == 302:
            audit(request, "Змінено пароль", self.get_object(request, id))
        return response
